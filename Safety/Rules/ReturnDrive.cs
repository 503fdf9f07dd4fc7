using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Safety.Rules;

/// <summary>A wired return's part of a program: the opposite of the sum of all channels.</summary>
/// <remarks>
/// Tracks with the same onsets are added exactly. The others are added at their worst wherever their pulses can coincide, so
/// each figure is an upper bound that needs no walk through the pulses.
/// </remarks>
internal sealed class ReturnDrive
{
    /// <summary>
    /// A measurement shows an electrode and the return in series, so either may be the cause of an excess. The return is taken
    /// to be at most this many times worse than stated: the most by which limits in vivo lie below those in saline.
    /// </summary>
    private const double MostExcess = 10;

    private readonly Func<Func<Track, double>, (int Track, double Sum)> worstSum;

    /// <param name="drives">One for each track of the program.</param>
    /// <param name="measuredLoads">By electrode, with the return in series.</param>
    public ReturnDrive(StimulusProgram program, Drive[] drives, ImmutableDictionary<string, RandlesLoad>? measuredLoads)
        : this(program, drives, TrackOverlap.WorstSums(program)) =>
        Envelope = Envelope with { MeasuredLoad = MeasuredLoadOf(program.Array, measuredLoads ?? []) };

    private ReturnDrive(StimulusProgram program, Drive[] drives, Func<Func<Track, double>, (int, double)> worstSum)
    {
        (Program, Drives, this.worstSum) = (program, drives, worstSum);
        var byTrack = drives.ToDictionary(drive => drive.Track);
        Trains = ReturnTrain.Of(program, track => byTrack[track].Pulse);
        var pulse = Worst(Trains);
        bool hasOffset = drives.Any(drive => drive.Offset.CurrentUa != 0);
        Envelope = new(program.Array.Return!.Electrode, program.Tracks[0], pulse, program.Device)
        {
            Output = hasOffset ? Worst(ReturnTrain.Of(program, track => byTrack[track].Output)) : pulse,
            ProgramPulses = program.Pulses,
        };
    }

    public StimulusProgram Program { get; }

    /// <summary>Those of the channels.</summary>
    public Drive[] Drives { get; }

    public ImmutableArray<ReturnTrain> Trains { get; }

    /// <summary>
    /// One pulse with the largest current, and the furthest running charge of each sign, that the return can get. Its track and
    /// its offset are not the return's, so a rule that looks at either must judge the <see cref="Trains"/> instead.
    /// </summary>
    public Drive Envelope { get; set; }

    public Electrode Electrode => Envelope.Electrode;

    /// <summary>A device that shorts no electrode also drives the offsets of its unused channels.</summary>
    public IEnumerable<double> IdleOffsetsUa =>
        from channel in Enumerable.Range(0, Program.Array.Electrodes.Length)
        where !Program.Device.ShortsBetweenPulses && Program.Tracks.All(track => track.Channel != channel)
        select Program.Device.UntrimmedUaOf(channel);

    /// <summary>The same tracks with other pulses, on the stated load.</summary>
    public ReturnDrive With(Drive[] drives) => new(Program, drives, worstSum);

    /// <summary>Bounds on the interface's potential. The final potential is the most that is left between the pulses.</summary>
    public Polarization Polarize(RandlesLoad load)
    {
        // The circuit is linear, so the potentials of the trains and of the offsets add.
        double[] offsetsV =
        [
            .. IdleOffsetsUa.Select(ua => -ua * 1e-6 * load.TransferOhm),
            .. Drives.Select(d => OffsetV(d, load)),
        ];
        (double Low, double High)[] lasting =
        [
            .. Trains.Select(train => LastingV(train, load)),
            .. offsetsV.Select(volts => (Math.Min(0, volts), Math.Max(0, volts))),
        ];
        var (lowV, highV) = (lasting.Sum(one => one.Low), lasting.Sum(one => one.High));
        double voltsPerNc = load.IsConstantPhase ? 0 : 1 / load.CapacitanceNf;
        return new(
            lowV - Envelope.Pulse.CathodicExcursionNc * voltsPerNc,
            highV + Envelope.Pulse.AnodicExcursionNc * voltsPerNc,
            Math.Max(-lowV, highV)
        );
    }

    /// <summary>The most voltage across its access resistance and its interface.</summary>
    public double PeakV(RandlesLoad load) => Envelope.Output.PeakUa * 1e-6 * load.AccessOhm + Polarize(load).PeakV;

    /// <summary>
    /// The return is common to all electrodes, so its excess is no more than the least that any of them shows.
    /// </summary>
    private static RandlesLoad? MeasuredLoadOf(ElectrodeArray array, ImmutableDictionary<string, RandlesLoad> measuredLoads)
    {
        var stated = array.Return!.Electrode.Load;
        RandlesLoad[] left =
        [
            .. from electrode in array.Electrodes
            where measuredLoads.ContainsKey(electrode.Name)
            select measuredLoads[electrode.Name].Minus(electrode.Load),
        ];
        if (left.Length == 0)
        {
            return null;
        }

        return new(
            Math.Min(left.Min(load => load.AccessOhm), MostExcess * stated.AccessOhm),
            Math.Max(left.Max(load => load.CapacitanceNf), stated.CapacitanceNf / MostExcess),
            stated.TransferOhm
        )
        {
            CpeExponent = stated.CpeExponent,
        };
    }

    /// <summary>
    /// The return is never shorted by itself. So it takes the potential of a channel's mean offset, and of one pulse's on top.
    /// </summary>
    private static double OffsetV(Drive drive, RandlesLoad load)
    {
        var (ua, connectedUs) = drive.Offset;
        double share = connectedUs / drive.ShortestIntervalUs,
            voltsPerUa = 1e-6 * load.TransferOhm;
        if (ua != 0 && share < 1)
        {
            voltsPerUa = share * voltsPerUa + load.Polarize(Pulse.FromSegments([new(1, connectedUs)])).PeakV;
        }

        return -ua * voltsPerUa;
    }

    /// <summary>
    /// What a train can add to the potential at any time, and so also while other trains play. On a capacitor that is the
    /// overshoot from its leak. A constant-phase element keeps so much of each pulse that the whole of it counts.
    /// </summary>
    private (double Low, double High) LastingV(ReturnTrain train, RandlesLoad load)
    {
        var drive = new Drive(Electrode, train.Track, train.Pulse, Program.Device);
        if (load.IsConstantPhase)
        {
            var (lowestV, highestV, _) = drive.Polarize(load, train.Pulse);
            return (lowestV, highestV);
        }

        double voltsPerNc = WaterWindowRule.LeakShare(load, train.Pulse, drive.ShortestIntervalUs) / load.CapacitanceNf;
        return (-train.Pulse.AnodicExcursionNc * voltsPerNc, train.Pulse.CathodicExcursionNc * voltsPerNc);
    }

    /// <summary>A balanced pulse with the worst peak, and the furthest running charge of each sign.</summary>
    private Pulse Worst(ImmutableArray<ReturnTrain> trains)
    {
        var pulses = trains.ToDictionary(train => train.Track, train => train.Pulse);
        double Most(Func<Pulse, double> of) => worstSum(track => pulses.TryGetValue(track, out var own) ? of(own) : 0).Sum;
        double ua = Math.Min(Most(pulse => pulse.PeakUa), Pulse.MaxCurrentUa),
            cathodicUs = 1000 * Most(pulse => pulse.CathodicExcursionNc) / ua,
            anodicUs = 1000 * Most(pulse => pulse.AnodicExcursionNc) / ua;
        PulseSegment[] phases = [new(-ua, cathodicUs), new(ua, cathodicUs + anodicUs), new(-ua, anodicUs)];
        return Pulse.FromSegments(phases.Where(phase => phase.DurationUs > 0).DefaultIfEmpty(new(0, 1)));
    }
}
