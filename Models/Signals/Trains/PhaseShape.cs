namespace RetinaHil.Models.Signals.Trains;

/// <summary>The edges and the top of one lobe. Times are in samples, and heights are magnitudes above the baseline.</summary>
internal sealed class PhaseShape
{
    /// <summary>The 10 to 90 % time that interpolation gives to a step between two samples.</summary>
    private const double SharpRise = 0.8;

    /// <summary>An exponential edge rises in 2.2 time constants, so after this many rise times 0.4 % of it is left.</summary>
    private const double SettlingRises = 2.5;

    /// <summary>An edge is refined over its rise time over this, on either side, where it is nearly straight.</summary>
    private const int ReachPerRise = 8;

    /// <summary>Noise of less than one sample's slope over this hardly moves a crossing. Empirical.</summary>
    private const int QuietSlopes = 4;

    /// <summary>A shelf is lower than this share of its phase. A tail that decays from the top is higher. Empirical.</summary>
    private const double ShelfShare = 1.0 / 3;

    /// <summary>And it is lower than this share of the train's highest phases. Empirical.</summary>
    private const double ShelfShareOfTallest = 0.12;

    /// <summary>Of the width: the room that is left for ringing before a shelf begins. Empirical.</summary>
    private const double RingingShare = 0.06;

    private readonly Trace<float> trace;
    private readonly double baseline,
        from,
        to;

    /// <param name="block">The lobe's ends are known to this many samples.</param>
    /// <param name="room">Where the neighbours of its own sign end and begin.</param>
    public PhaseShape(Trace<float> trace, Lobe lobe, double baseline, int block, (double From, double To) room)
    {
        (this.trace, this.baseline, Lobe) = (trace, baseline, lobe);
        (from, to) = (Math.Max(room.From, lobe.From - 2 * block), Math.Min(room.To, lobe.To + 2 * block));
        Height = new Reading(lobe.Height, trace.Noise);
        (Start, End) = Above(lobe.Height / 2) ?? (lobe.From, Math.Min(lobe.To, trace.EndUs));
        ReadTop(0.25 * Width);
        (Start, End) = Above(Height.Value / 2) ?? (Start, End);
        Rise = RiseTo(Height.Value);

        // The more of the top is read, the less noise is left: all but an eighth at each end, if the edge has settled by then.
        ReadTop(Math.Clamp(2 * Rise, Width / 8, Width / 4));
        (Start, End) = Above(Height.Value / 2) ?? (Start, End);
        Rise = Fall.Value > Fall.Doubt ? RiseTo(TopAt(Start)) : RiseTo(Height.Value);
        (Start, End) = (Refine(Start, 1), Refine(End, -1));
    }

    public Lobe Lobe { get; }

    public double Start { get; set; }

    public double End { get; set; }

    public double Width => End - Start;

    public double Rise { get; }

    public Reading Height { get; private set; }

    /// <summary>How far a straight line through the top falls over the whole width.</summary>
    public Reading Fall { get; private set; }

    /// <summary>How far beyond its half height an edge still carries charge.</summary>
    public double Skirt => 1 + Math.Min(SettlingRises * Math.Max(0, Rise - SharpRise), Width);

    /// <summary>A step can lie anywhere between two samples. An edge that spans several is placed by interpolation.</summary>
    public double EdgeBias => 0.5 / Math.Max(1, Rise * Rise / 2);

    public double EdgeSigma => trace.Noise / Height.Value * Math.Sqrt(Math.Max(1, 4 * Rise));

    /// <summary>
    /// Each of its two points is read from single samples. An edge sharper than the sampling may be any sharper.
    /// </summary>
    public Reading RiseReading => new(Rise, 2 * trace.Noise / Height.Value * Math.Max(1, Rise), Rise < 2 ? Rise : 1);

    /// <summary>The first sample beyond half height.</summary>
    public int FirstSample => (int)Math.Clamp(Math.Round(Start), 0, trace.EndUs - 1);

    /// <summary>By how much a sample lies beyond the top, as a share of the height. A drooping top is no overshoot.</summary>
    public double Excess(int offset)
    {
        int i = (int)Math.Min(FirstSample + offset, trace.EndUs - 1);
        return (Lobe.Sign * (trace[i] - baseline) - Math.Max(Height.Value, TopAt(i + 0.5))) / Height.Value;
    }

    /// <summary>The lobe's ends without any shelf: a low stretch beyond a sharp edge, which may as well be baseline.</summary>
    public (int From, int To) WithoutShelves(double tallest)
    {
        double room = Math.Max(Skirt, RingingShare * Width),
            reach = 2 + Width / 8,
            highest = Math.Min(ShelfShare * Height.Value, ShelfShareOfTallest * tallest);
        int first = (int)Math.Floor(Start - room),
            end = (int)Math.Ceiling(End + room);
        bool IsLow(double start, double stop) =>
            trace.Mean(start, stop) is { } mean && Lobe.Sign * (mean.Value - baseline) < highest;
        return (
            first > Lobe.From && IsLow(Math.Max(first - reach, Lobe.From - 1), first) ? first : Lobe.From,
            end < Lobe.To && IsLow(end, Math.Min(end + reach, Lobe.To + 1)) ? end : Lobe.To
        );
    }

    public double TopAt(double time) => Height.Value + Fall.Value * (0.5 - (time - Start) / Width);

    private (double Start, double End)? Above(double height) => trace.Beyond(baseline + Lobe.Sign * height, Lobe.Sign, from, to);

    private double RiseTo(double top) =>
        Above(0.1 * top) is { } foot && Above(0.9 * top) is { } shoulder ? Math.Clamp(shoulder.Start - foot.Start, 0, Width) : 0;

    private void ReadTop(double margin)
    {
        double first = Math.Round(Start + margin),
            end = Math.Round(End - margin),
            half = Math.Floor((end - first) / 2);
        int middle = (int)Math.Clamp((Start + End) / 2, 0, trace.EndUs - 1);
        var top = trace.Mean(first, end) ?? new Reading(trace[middle], trace.Noise);
        if (Lobe.Sign * (top.Value - baseline) > 0)
        {
            Height = top with { Value = Lobe.Sign * (top.Value - baseline) };
        }

        Fall =
            trace.Mean(first, first + half) is { } early && trace.Mean(end - half, end) is { } late
                ? early.Minus(late).Times(Lobe.Sign * Width / (end - first - half))
                : new Reading(0, 0, Height.Value);
    }

    /// <summary>On a slow edge, noise moves the crossing by samples. The mean of those around it says by how many.</summary>
    private double Refine(double edge, int direction)
    {
        double reach = Math.Floor(Rise / ReachPerRise),
            centre = Math.Round(edge);
        if (
            centre - reach < 0
            || centre + reach > trace.EndUs
            || trace.Mean(centre - reach, centre) is not { } before
            || trace.Mean(centre, centre + reach) is not { } after
        )
        {
            return edge;
        }

        double slope = Lobe.Sign * (after.Value - before.Value) / reach,
            missing = Height.Value / 2 - Lobe.Sign * ((before.Value + after.Value) / 2 - baseline);
        bool noisy = trace.Noise > Math.Abs(slope) / QuietSlopes;
        return noisy && direction * slope > 0 && Math.Abs(missing / slope) < reach ? centre + missing / slope : edge;
    }
}
