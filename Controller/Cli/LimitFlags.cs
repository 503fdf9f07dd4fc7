using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Cli;

/// <summary>
/// The flags that try other limits and electrodes, in commands that fire nothing. A limit from a flag replaces every other value
/// for its rule, including the material's and the stimulator's.
/// </summary>
/// <param name="forCheck">
/// Adds flags for the limits on light and on totals. Those apply only to a whole protocol on a bench.
/// </param>
internal sealed class LimitFlags(bool forCheck = false)
{
    private const double UsualDiameterUm = 260;

    private readonly Flag material = new(
        "material",
        "NAME",
        $"{string.Join(", ", Material.All.Select(m => m.Name))} [default with --diameter: platinum-gray]"
    );
    private readonly Flag resistance = new("access_resistance", "OHMS", "Such as 10kohm [default: the disk in saline]");
    private readonly Flag capacitance = new("capacitance", "FARADS", "Such as 100nF [default: from the material and the area]");
    private readonly Flag window = new(
        "water_window",
        "VOLTS",
        "How far the electrode may polarise either way [default: the material's]"
    );
    private readonly Flag compliance = new("compliance", "VOLTS", "The source's compliance voltage, such as 10V");
    private readonly Flag profile = new(
        "profile",
        "NAME",
        $"Start from these limits: {string.Join(", ", LimitProfiles.All.Select(p => p.Profile))}"
    );
    private readonly Dictionary<string, Flag> limits = LimitKey
        .All.Where(key =>
            !key.Name.StartsWith("trip", StringComparison.Ordinal)
            && key.Name != "max_voltage"
            && (forCheck || key is { IsForLight: false, IsTotal: false })
        )
        .ToDictionary(key => key.Name, key => new Flag(key.Name, "LIMIT", key.Description));

    public Flag Diameter { get; } = new("diameter", "LENGTH", "A disk electrode, such as 260um");

    public Flag Electrode { get; } = new("electrode", "NAME", "An electrode of the bench, in place of --diameter");

    public void AddTo(Command command)
    {
        foreach (
            var flag in limits
                .Values.Concat([Diameter, Electrode, material, resistance, capacitance, window, compliance, profile])
                .OrderBy(flag => limits.ContainsKey(flag.Key))
        )
        {
            command.Add(flag);
        }
    }

    /// <param name="bench">
    /// The bench's own limits. A value in <paramref name="usual"/> that differs from them was tightened by a protocol, and
    /// <c>--profile</c> does not loosen it.
    /// </param>
    public SafetyLimits Apply(ParseResult parsed, SafetyLimits usual, SafetyLimits? bench = null)
    {
        var start = profile.In(parsed) is { } name ? LimitsReader.Profile(name) : usual;
        start = LimitKey
            .All.Where(key => key.Get(usual) != key.Get(bench ?? usual))
            .Aggregate(start, (soFar, key) =>
                key.IsLooser(key.Get(soFar), key.Get(usual)) ? key.Set(soFar, key.Get(usual)!) : soFar
            );
        start = compliance.In(parsed) is null ? start : start with { VoltageV = null };
        return LimitKey.All.Aggregate(start, (soFar, key) =>
            limits.GetValueOrDefault(key.Name)?.In(parsed) is { } value ? key.Read(soFar, value) : soFar
        );
    }

    public StimulatorCapabilities Apply(ParseResult parsed, StimulatorCapabilities device) =>
        device with
        {
            ComplianceV = compliance.In(parsed)?.Positive(Dimension.Voltage) ?? device.ComplianceV,
            MaxCode = limits["max_current"].In(parsed) is null ? device.MaxCode : int.MaxValue,
        };

    public Electrode Apply(ParseResult parsed, Electrode electrode)
    {
        var surface = material.In(parsed) is { } name ? ArrayReader.ReadMaterial(name) : electrode.Material;
        double usualNf =
            surface == electrode.Material
                ? electrode.Load.CapacitanceNf
                : RandlesLoad.OfDisk(electrode.DiameterUm, surface).CapacitanceNf;
        if (
            window.In(parsed) is null
            && Diameter.In(parsed) is not null
            && limits["max_charge_density"].In(parsed)?.Positive(Dimension.ChargeDensity) is { } density
        )
        {
            // The default capacitance is the charge limit divided by the water window. If it stayed the same, the water-window
            // rule would still enforce the old charge limit.
            usualNf = Math.Max(
                usualNf,
                density * electrode.AreaCm2 * 1e6 / Math.Min(-surface.CathodicWindowV, surface.AnodicWindowV)
            );
        }

        // A load's resistance must be above zero. One nano-ohm is too small to affect any rule.
        double? accessOhm = resistance.In(parsed) is { } given ? Math.Max(given.NotNegative(Dimension.Resistance), 1e-9) : null;
        return electrode with
        {
            Material = WithLimits(parsed, surface),
            Load = new RandlesLoad(
                accessOhm ?? electrode.Load.AccessOhm,
                capacitance.In(parsed) is { } farads ? ArrayReader.ReadCapacitance(farads) : usualNf,
                electrode.Load.TransferOhm
            )
            {
                CpeExponent = electrode.Load.CpeExponent,
            },
        };
    }

    /// <summary>A wired return takes the flags that set a limit, and not those that describe an electrode.</summary>
    public WiredReturn? Apply(ParseResult parsed, WiredReturn? wired) =>
        wired is null
            ? null
            : wired with { Electrode = wired.Electrode with { Material = WithLimits(parsed, wired.Electrode.Material) } };

    /// <summary>The one electrode that the flags describe.</summary>
    /// <param name="required">If false, the built-in bench uses a 260 µm disk by default.</param>
    public Electrode ReadElectrode(ParseResult parsed, Bench bench, bool required)
    {
        if (DummyLoad.Is(bench.Array))
        {
            throw new Location("--bench").Error(
                "this bench has a dummy load, whose open limits say nothing of an electrode; give the electrode's bench, or none"
            );
        }

        var electrode = (Diameter.In(parsed), Electrode.In(parsed)) switch
        {
            ({ } diameter, { }) => throw diameter.Error("give either --diameter or --electrode"),
            ({ } diameter, _) => Disk(ArrayReader.ReadDiameter(diameter)),
            (_, { } name) => bench.Array.Electrodes[ArrayReader.ChannelOf(name, bench.Array)],
            _ when bench.Array.Electrodes is [var only] => only,
            _ when !required && bench == BenchReader.Default => Disk(UsualDiameterUm),
            _ => throw new Location(Diameter.Name).Error(
                "the electrode is missing: give --diameter, or --electrode for one of the bench's"
            ),
        };

        // A disk's usual name may be the one that the bench gives its return.
        bool isTaken = electrode.Name.Equals(bench.Array.Return?.Electrode.Name, StringComparison.OrdinalIgnoreCase);
        return Apply(parsed, isTaken ? electrode with { Name = "disk" } : electrode);
    }

    private static Electrode Disk(double diameterUm) =>
        ElectrodeArray.SingleDisk(diameterUm, Material.PlatinumGray).Electrodes[0];

    /// <summary>A flag's limit takes the place of the material's own.</summary>
    private Material WithLimits(ParseResult parsed, Material surface)
    {
        if (window.In(parsed)?.Positive(Dimension.Voltage) is { } edgeV)
        {
            surface = surface with { CathodicWindowV = -edgeV, AnodicWindowV = edgeV };
        }

        return limits["max_charge_density"].In(parsed) is null
            ? surface
            : surface with { CathodicFirstMcPerCm2 = double.PositiveInfinity, AnodicFirstMcPerCm2 = double.PositiveInfinity };
    }
}
