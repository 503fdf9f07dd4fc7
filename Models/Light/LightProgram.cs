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
/// Light as a source can really show it: frames in a cycle, each for some periods, and in a period one flash a group.
/// </summary>
public sealed class LightProgram
{
    private readonly int[] firstExposures;

    internal LightProgram(
        LightDevice device,
        (int Code, double IrradianceMwMm2) drive,
        ImmutableArray<ImmutableArray<Flash>> frames,
        (int PeriodUs, int PerFrame, long Count) periods
    )
    {
        (Device, (Drive, IrradianceMwMm2), Frames) = (device, drive, frames);
        (PeriodUs, PeriodsPerFrame, Periods) = periods;
        var flashes = frames.SelectMany(frame => frame).ToArray();
        LongestOnUs = flashes.Max(flash => flash.OnUs);
        Box = flashes
            .SelectMany(flash => flash.Slices.Take(1))
            .Aggregate(MirrorBox.None, (box, slice) => box.With(slice.Plane.Box));
        IsPulsed = flashes.Any(flash => flash.Slices is [var first, ..] && first.OnUs < PeriodUs);

        long cycle = frames.Length == 1 ? 1 : (long)frames.Length * PeriodsPerFrame;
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
    }

    /// <summary>The source that the program was compiled for.</summary>
    public LightDevice Device { get; }

    /// <summary>The source's own code for its level.</summary>
    public int Drive { get; }

    /// <summary>The irradiance under a mirror that is on, by the calibration.</summary>
    public double IrradianceMwMm2 { get; }

    /// <summary>Each frame's flash for each group. No mirror is in two groups.</summary>
    public ImmutableArray<ImmutableArray<Flash>> Frames { get; }

    /// <summary>The time from one flash of a group to its next.</summary>
    public int PeriodUs { get; }

    /// <summary>For how many periods each frame is shown.</summary>
    public int PeriodsPerFrame { get; }

    /// <summary>How many periods the whole program lasts.</summary>
    public long Periods { get; }

    /// <summary>The longest that any mirror is on in one period.</summary>
    public int LongestOnUs { get; }

    /// <summary>The exposure that stands for white: the pulse, or the whole period of light that was wanted steady.</summary>
    internal int WhiteUs { get; init; }

    /// <summary>Whether it was wanted steady, so that any pulses only make grey.</summary>
    internal bool IsMeantSteady { get; init; }

    /// <summary>Those that come up before the program ends.</summary>
    internal IEnumerable<ImmutableArray<Flash>> ShownFrames => Frames.Take((int)((Periods - 1) / PeriodsPerFrame + 1));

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
    public int FrameOf(long flash) => (int)(flash / Groups / PeriodsPerFrame % Frames.Length);

    /// <summary>What a flash shows. Flashes are counted from 0 over the whole program.</summary>
    public Flash FlashAt(long flash) => Frames[FrameOf(flash)][(int)(flash % Groups)];

    /// <summary>When a flash begins, from the start of the program. The groups are spread evenly over the period.</summary>
    public long OnsetUs(long flash) => flash / Groups * PeriodUs + flash % Groups * PeriodUs / Groups;

    /// <summary>How many exposures come before a flash.</summary>
    public long ExposuresBefore(long flash) =>
        flash / firstExposures.Length * Table.Length + firstExposures[flash % firstExposures.Length];
}
