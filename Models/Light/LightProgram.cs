namespace RetinaHil.Models.Light;

/// <summary>One entry of the table that a source plays.</summary>
/// <param name="Plane">The mirrors that are on.</param>
/// <param name="OnUs">How long they are on.</param>
/// <param name="DarkUs">The pause after that, with no light.</param>
public readonly record struct Exposure(MirrorPlane Plane, int OnUs, int DarkUs = 0);

/// <summary>
/// One pulse of one group. Its slices follow each other without a pause and each lies inside the one before, so every mirror
/// comes on at the start and a brighter one stays on longer. It has none if nothing is lit.
/// </summary>
/// <param name="Slices">The exposures that make up the flash, in order.</param>
public sealed record Flash(ImmutableArray<Exposure> Slices)
{
    /// <summary>How long the brightest mirrors are on: the sum of the slices.</summary>
    public int OnUs { get; } = Slices.Sum(slice => slice.OnUs);
}

/// <summary>
/// Light as a source can really show it: frames in a cycle, in each period the frame that is current, and one flash a group.
/// </summary>
public sealed class LightProgram
{
    private readonly int[] firstExposures;
    private readonly FrameClock clock;

    internal LightProgram(
        LightDevice device,
        (int Code, double IrradianceMwMm2) drive,
        ImmutableArray<ImmutableArray<Flash>> frames,
        FrameClock clock
    )
    {
        (Device, (Drive, IrradianceMwMm2), Frames) = (device, drive, frames);
        (this.clock, PeriodUs, Periods) = (clock, clock.PeriodUs, clock.Count);
        long cycle = PeriodsPerCycle = Math.Min(Periods, clock.Cycle(frames.Length, device.MaxExposures) ?? Periods);
        long tabled = Periods % cycle == 0 ? cycle : Periods;
        Repeats = Periods / tabled;
        var table = ImmutableArray.CreateBuilder<Exposure>();
        var firsts = new List<int>();
        MirrorPlane? blank = null;
        for (long flash = 0; flash < tabled * Groups; flash++)
        {
            firsts.Add(table.Count);
            var slices = FlashAt(flash).Slices is { IsEmpty: false } lit
                ? lit
                :
                [
                    new(
                        blank ??= MirrorPlane.Of(device.Grid.Columns, device.Grid.Rows, (_, _) => false),
                        device.ShortestExposureUs
                    ),
                ];
            table.AddRange(slices);
            table[^1] = table[^1] with { DarkUs = (int)(OnsetUs(flash + 1) - OnsetUs(flash)) - slices.Sum(slice => slice.OnUs) };
            if (table.Count > device.MaxExposures)
            {
                string remedy =
                    tabled > cycle
                        ? Invariant($"make the duration a whole number of cycles of {cycle * PeriodUs / 1e3:G6} ms")
                        : "use fewer frames, grey levels or groups, or change frames sooner";
                throw new LightException(
                    LightPart.Length,
                    Invariant(
                        $"{device.Identity} holds a table of {device.MaxExposures} exposures, and this needs more; {remedy}"
                    )
                );
            }
        }

        (Table, firstExposures) = (table.ToImmutable(), [.. firsts]);
        ShownFrames = [.. Enumerable.Range(0, (int)cycle).Select(period => FrameInPeriod(period)).Distinct()];
        var flashes = ShownFrames.SelectMany(frame => frames[frame]).ToArray();
        LongestOnUs = flashes.Max(flash => flash.OnUs);
        Box = flashes
            .SelectMany(flash => flash.Slices.Take(1))
            .Aggregate(MirrorBox.None, (box, slice) => box.With(slice.Plane.Box));
        IsPulsed = flashes.Any(flash => flash.Slices is [var first, ..] && first.OnUs < PeriodUs);
    }

    /// <summary>The source that the program was compiled for.</summary>
    public LightDevice Device { get; }

    /// <summary>The source's own code for its level.</summary>
    public int Drive { get; }

    /// <summary>The irradiance under a mirror that is on, by the calibration.</summary>
    public double IrradianceMwMm2 { get; }

    /// <summary>True if no calibration chose the drive, so that <see cref="IrradianceMwMm2"/> is only what is expected.</summary>
    public bool IsUncalibrated => IsDriveGiven || Device.Calibration is null;

    /// <summary>Each frame's flash for each group. No mirror is in two groups.</summary>
    public ImmutableArray<ImmutableArray<Flash>> Frames { get; }

    /// <summary>The time from one flash of a group to its next.</summary>
    public int PeriodUs { get; }

    /// <summary>
    /// For how many periods each frame is shown, to the nearest whole number and at least 1. A video keeps its own rate, so ask
    /// <see cref="FrameOf"/> what a flash shows.
    /// </summary>
    public int PeriodsPerFrame => Math.Max(1, (int)Math.Round(clock.PerFrame));

    /// <summary>After how many periods the flashes repeat. It is <see cref="Periods"/> if they never do.</summary>
    public long PeriodsPerCycle { get; }

    /// <summary>How many periods the whole program lasts.</summary>
    public long Periods { get; }

    /// <summary>The longest that any mirror is on in one period.</summary>
    public int LongestOnUs { get; }

    /// <summary>The exposure that stands for white: the pulse, or the whole period of light that was wanted steady.</summary>
    internal int WhiteUs { get; init; }

    /// <summary>Whether the drive was asked for as a code.</summary>
    internal bool IsDriveGiven { get; init; }

    /// <summary>Whether it was wanted steady, so that any pulses only make grey.</summary>
    internal bool IsMeantSteady { get; init; }

    /// <summary>The indices of the frames that some period shows, in the order of their first showing.</summary>
    internal ImmutableArray<int> ShownFrames { get; }

    /// <summary>The periods in the time of one frame, which need not be a whole number.</summary>
    internal double ExactPeriodsPerFrame => clock.PerFrame;

    /// <summary>How many frames have come up by the last period, whether or not they were shown. Repeats count again.</summary>
    internal long FramesPassed => clock.FramesBefore(Periods - 1) + 1;

    /// <summary>Each flash that is shown and lights something, once however often it comes.</summary>
    public IEnumerable<Flash> LitFlashes => ShownFrames.SelectMany(frame => Frames[frame]).Where(flash => flash.OnUs > 0);

    /// <summary>Whether any mirror goes on and off within a period.</summary>
    public bool IsPulsed { get; }

    /// <summary>The smallest rectangle that holds every mirror that is ever on.</summary>
    public MirrorBox Box { get; }

    /// <summary>The same program as the device takes it: this table, <see cref="Repeats"/> times.</summary>
    public ImmutableArray<Exposure> Table { get; }

    /// <summary>How many times <see cref="Table"/> is played.</summary>
    public long Repeats { get; }

    /// <summary>How many groups of mirrors flash in turn within a period.</summary>
    public int Groups => Frames[0].Length;

    /// <summary>How many flashes there are in all, those that light nothing included.</summary>
    public long Flashes => Periods * Groups;

    /// <summary>The length of all the periods together.</summary>
    public double DurationUs => (double)Periods * PeriodUs;

    /// <summary>The index in <see cref="Frames"/> of a flash. Flashes are counted from 0 over the whole program.</summary>
    public int FrameOf(long flash) => FrameInPeriod(flash / Groups);

    /// <summary>What a flash shows. Flashes are counted from 0 over the whole program.</summary>
    public Flash FlashAt(long flash) => Frames[FrameOf(flash)][(int)(flash % Groups)];

    /// <summary>When a flash begins, from the start of the program. The groups are spread evenly over the period.</summary>
    public long OnsetUs(long flash) => flash / Groups * PeriodUs + flash % Groups * PeriodUs / Groups;

    /// <summary>How many exposures come before a flash.</summary>
    public long ExposuresBefore(long flash) =>
        flash / firstExposures.Length * Table.Length + firstExposures[flash % firstExposures.Length];

    /// <summary>
    /// The period in which one of <see cref="ShownFrames"/> first comes up, and for how many periods it then stays.
    /// </summary>
    internal (long First, long Count) FirstShowing(int frame)
    {
        if (ShownFrames.Length == 1)
        {
            return (0, Periods);
        }

        var frames = Enumerable.Range(0, (int)PeriodsPerCycle).Select(period => FrameInPeriod(period)).ToArray();
        int first = Array.IndexOf(frames, frame);
        return (first, frames.Skip(first).TakeWhile(shown => shown == frame).Count());
    }

    private int FrameInPeriod(long period) => (int)(clock.FramesBefore(period % PeriodsPerCycle) % Frames.Length);
}
