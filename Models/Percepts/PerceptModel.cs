namespace RetinaHil.Models.Percepts;

/// <summary>One electrode's train, in the terms that the models of appearance take.</summary>
/// <param name="OverThreshold">Its amplitude over the threshold of this very train. Below 1 it is not seen.</param>
/// <param name="Multiple">Its amplitude over the threshold of the model's standard train.</param>
/// <param name="RateHz">Null for a single pulse.</param>
/// <param name="DelayMs">Of its first pulse.</param>
internal sealed record SiteDrive(
    Site Site,
    double OverThreshold,
    double Multiple,
    double? RateHz,
    double PhaseMs,
    double DelayMs,
    double DurationS
)
{
    /// <summary>A train at exactly its threshold is seen, whichever way the arithmetic rounds.</summary>
    public bool IsSeen => OverThreshold >= 1 - 1e-9;

    public double EndS => DelayMs / 1e3 + DurationS;
}

/// <summary>From trains to phosphenes, for one implant in one eye.</summary>
/// <param name="RhoUm">For the standard train.</param>
/// <param name="Fading">Null for none.</param>
internal sealed record PerceptModel(SpatialKind Kind, Placement Placement, double RhoUm, double LambdaUm, Fading? Fading)
{
    /// <summary>The rate at which Granley and Beyeler took a single pulse.</summary>
    private const double SinglePulseHz = 5;

    /// <summary>What persists is dropped below this share of the brightest phosphene.</summary>
    private const double LeastPersisting = 0.01;

    /// <summary>The axon maps' usual rho and lambda are pulse2percept's, as is the scoreboard's rho.</summary>
    public static PerceptModel Usual(SpatialKind kind) =>
        new(kind, new(), kind == SpatialKind.Scoreboard ? 100 : 300, 500, new());

    public SpatialModel On(PerceptGrid grid) => new(grid, Placement.Eye, Kind != SpatialKind.Scoreboard);

    /// <summary>A square that holds whatever these sites can show.</summary>
    public PerceptGrid GridFor(IEnumerable<Site> sites, int pixels = 121) =>
        PerceptGrid.Around(sites, 4 * RhoUm + (Kind == SpatialKind.Scoreboard ? 0 : 1.5 * LambdaUm), pixels);

    /// <summary>What is seen at the end of the trains.</summary>
    /// <param name="before">What was seen at the end of the frame before, and <paramref name="elapsedS"/> earlier.</param>
    public ImmutableArray<LitSite> See(IEnumerable<SiteDrive> drives, IEnumerable<LitSite>? before = null, double elapsedS = 0)
    {
        SiteDrive[] seen = [.. drives.Where(drive => drive.IsSeen)];
        double endS = seen.Select(drive => drive.EndS).DefaultIfEmpty().Max();
        var earlier = (before ?? []).ToDictionary(lit => lit.Phosphene.Site.Name);
        var now = new OrderedDictionary<string, LitSite>();
        foreach (var (name, lit) in earlier)
        {
            now[name] = new(Dimmed(lit.Phosphene, Fading?.After(elapsedS) ?? 0), 0);
        }

        foreach (var drive in seen)
        {
            string name = drive.Site.Name;
            double onS = earlier.GetValueOrDefault(name) is { OnS: > 0 } lit ? lit.OnS + elapsedS : drive.DurationS;

            // A train that ends before the others only persists, from when its next pulse would have come.
            double offS = endS - drive.EndS - 1 / (drive.RateHz ?? SinglePulseHz);
            var fresh = Dimmed(PhospheneOf(drive, seen), Fading?.During(onS) * Fading?.After(offS) ?? 1);
            var left = now.GetValueOrDefault(name)?.Phosphene;
            now[name] = new(left?.Brightness > fresh.Brightness ? left.Value : fresh, onS);
        }

        double least = LeastPersisting * now.Values.Select(lit => lit.Phosphene.Brightness).DefaultIfEmpty().Max();
        return [.. now.Values.Where(lit => lit.OnS > 0 || lit.Phosphene.Brightness > least)];
    }

    /// <summary>Where these trains lie outside the data that the models were fitted to.</summary>
    public IEnumerable<string> Extrapolations(IEnumerable<SiteDrive> drives)
    {
        SiteDrive[] seen = [.. drives.Where(drive => drive.IsSeen)];
        (bool Applies, string Text)[] all =
        [
            (
                seen.Any(d => d.Multiple is < Appearance.StandardMultiple or > Appearance.MostMultiple),
                "Brightness and size were rated at 1.25 to 6 times threshold"
            ),
            (
                seen.Any(d => d.RateHz is not (>= Appearance.LeastHz and <= Appearance.MostHz)),
                "Brightness was rated at 15 to 120 Hz"
            ),
            (
                Kind != SpatialKind.BiphasicAxonMap && seen.Any(d => d.PhaseMs is < 0.4 or > 0.5),
                "Brightness and size were rated with phases of 0.45 ms"
            ),
            (Fading is not null && seen.Any(d => d.DurationS > Fading.LongestS), "Fading was followed for up to 60 s"),
            (
                seen.Any(d => Neighbours(d, seen) is { Length: > 0 } near && (near.Length > 1 || !IsAsMeasured(d, near[0]))),
                "Interaction was measured in single pairs of electrodes at 50 Hz, 0.8 to 2.4 mm apart"
            ),
        ];
        return all.Where(one => one.Applies).Select(one => $"{one.Text}; this is an extrapolation.");
    }

    private static bool IsAsMeasured(SiteDrive one, SiteDrive other) =>
        one.RateHz is > 45 and < 55
        && other.RateHz is > 45 and < 55
        && one.Site.DistanceUm(other.Site) > PairInteraction.NearUm - 1;

    private static Phosphene Dimmed(Phosphene phosphene, double share) =>
        phosphene with
        {
            Brightness = share * phosphene.Brightness,
        };

    /// <summary>From a pulse of one to the nearest pulse of the other. At unequal rates it is the mean of that.</summary>
    private static double DelayMs(SiteDrive one, SiteDrive other)
    {
        double lagMs = Math.Abs(one.DelayMs - other.DelayMs);
        if (one.RateHz is not { } hertz || other.RateHz is not { } otherHertz)
        {
            return lagMs;
        }

        double periodMs = 1000 / Math.Max(hertz, otherHertz);
        return Math.Abs(hertz / otherHertz - 1) > 0.01 ? periodMs / 4 : Math.Abs(Math.IEEERemainder(lagMs, periodMs));
    }

    private static bool Overlap(SiteDrive one, SiteDrive other) =>
        Math.Max(one.DelayMs, other.DelayMs)
        < PairInteraction.DelaysMs[^1] + Math.Min(one.DelayMs + 1000 * one.DurationS, other.DelayMs + 1000 * other.DurationS);

    private Phosphene PhospheneOf(SiteDrive drive, SiteDrive[] seen)
    {
        // The data are for one pair. With several neighbours, the mean of the pairs' factors is taken.
        double multiple =
            drive.Multiple
            * Neighbours(drive, seen)
                .Select(other =>
                    PairInteraction.Factor(
                        drive.Multiple,
                        other.Multiple,
                        PairInteraction.Gamma(DelayMs(drive, other), drive.Site.DistanceUm(other.Site))
                    )
                )
                .DefaultIfEmpty(1)
                .Average();
        double hertz = drive.RateHz ?? SinglePulseHz;
        return Kind == SpatialKind.BiphasicAxonMap
            ? Appearance.Biphasic(new(drive.Site, 0, RhoUm, LambdaUm), multiple, hertz, drive.PhaseMs)
            : new(drive.Site, Appearance.Brightness(multiple, hertz), RhoUm * Math.Sqrt(Appearance.Size(multiple)), LambdaUm);
    }

    /// <summary>The nearest of the other electrodes that are seen at the same time.</summary>
    private static SiteDrive[] Neighbours(SiteDrive drive, SiteDrive[] seen)
    {
        SiteDrive[] others = [.. seen.Where(other => other.Site != drive.Site && Overlap(drive, other))];
        double nearestUm = others.Select(other => drive.Site.DistanceUm(other.Site)).Append(PairInteraction.FarthestUm).Min();
        return [.. others.Where(other => drive.Site.DistanceUm(other.Site) <= nearestUm + 1)];
    }
}
