using RetinaHil.Controller.Records;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Engine;

/// <summary>From what a run's probes have measured to the loads that Safety judges its steps on.</summary>
/// <remarks>
/// A resistance or a capacitance counts as measured if it is precise, or clearly worse than the bench file says. Safety then
/// takes the worst end of its interval. Otherwise the bench file's figure stands, since that end would be mostly noise.
/// </remarks>
internal static class MeasuredLoads
{
    public const string NotMeasured = "not measured: ";

    /// <summary>A precise value is uncertain by no more than this share of itself, or of the stated one.</summary>
    private const double PreciseShare = 0.1;

    /// <summary>Null if neither the resistance nor the capacitance counts as measured.</summary>
    public static LoadRecord? Describe(RandlesFit? fit, RandlesLoad stated)
    {
        if (fit is null)
        {
            return null;
        }

        var (ohm, voltsPerNc, siemens) = (fit.AccessOhm, fit.VoltsPerNc, fit.TransferSiemens);
        double mostVoltsPerNc = Math.Max(0, voltsPerNc.Value) + voltsPerNc.Doubt;
        bool hasCapacitance = fit.HasInterface && IsMeasured(voltsPerNc.Value, mostVoltsPerNc, 1 / stated.CapacitanceNf);
        bool leaksMore = hasCapacitance && siemens.Value - siemens.Doubt > 1 / stated.TransferOhm;
        var load = new LoadRecord(
            ohm.Value,
            hasCapacitance ? 1 / voltsPerNc.Value : null,
            Math.Max(0, ohm.Value) + ohm.Doubt,
            1 / Math.Max(mostVoltsPerNc, 1e-12)
        )
        {
            LeastTransferOhm = leaksMore ? 1 / (siemens.Value + siemens.Doubt) : null,
            CpeExponent = hasCapacitance ? fit.Exponent?.Value : null,
            CpeExponentUncertainty = hasCapacitance && fit.Exponent?.Doubt > 0 ? fit.Exponent?.Doubt : null,
        };
        return hasCapacitance || HasResistance(load, stated) ? load : null;
    }

    /// <summary>What a pre-flight step has not measured, and why. Null if it has measured all.</summary>
    public static string? Gap(LoadRecord? load, RandlesLoad stated)
    {
        const string Why = "the pre-flight pulse is too weak to show it";
        if (load is null)
        {
            return NotMeasured + Why;
        }

        if (load.CapacitanceNf is null)
        {
            return $"capacitance {NotMeasured}{Why}";
        }

        return HasResistance(load, stated) ? null : $"resistance {NotMeasured}{Why}";
    }

    /// <summary>By electrode, the worst of all that pre-flight steps and bench tests have measured.</summary>
    public static ImmutableDictionary<string, RandlesLoad> Of(IEnumerable<StepRecord> steps, ElectrodeArray array)
    {
        var loads = ImmutableDictionary<string, RandlesLoad>.Empty;
        foreach (var step in steps)
        {
            if (step.MeasuredLoad is { } measured)
            {
                loads = Add(loads, step.Trains[0].Electrode, measured, array);
            }

            foreach (var (electrode, load) in step.Test?.Loads ?? [])
            {
                loads = Add(loads, electrode, load, array);
            }
        }

        return loads;
    }

    /// <summary>Adds one measurement. Where an earlier one was worse, that one is kept.</summary>
    public static ImmutableDictionary<string, RandlesLoad> Add(
        ImmutableDictionary<string, RandlesLoad> loads,
        string electrode,
        LoadRecord load,
        ElectrodeArray array
    )
    {
        var stated = array.ChannelLoads[array.ChannelOf(electrode)!.Value];
        double accessOhm = HasResistance(load, stated) ? load.MostAccessOhm : stated.AccessOhm;
        double capacitanceNf = load.CapacitanceNf is null ? stated.CapacitanceNf : load.LeastCapacitanceNf;
        double exponent = load.CapacitanceNf is null ? stated.CpeExponent : load.CpeExponent ?? 1;
        var worst = WithExponents(
            new(accessOhm, capacitanceNf, load.LeastTransferOhm ?? stated.TransferOhm),
            exponent,
            load.CpeExponentUncertainty ?? 0
        );
        var earlier = loads.GetValueOrDefault(electrode, worst);
        return loads.SetItem(
            electrode,
            new(
                Math.Max(worst.AccessOhm, earlier.AccessOhm),
                Math.Min(worst.CapacitanceNf, earlier.CapacitanceNf),
                Math.Min(worst.TransferOhm, earlier.TransferOhm)
            )
            {
                CpeExponent = Math.Min(worst.CpeExponent, earlier.CpeExponent),
                MostCpeExponent =
                    worst.IsConstantPhase || earlier.IsConstantPhase
                        ? Math.Max(worst.MostCpeExponent ?? 1, earlier.MostCpeExponent ?? 1)
                        : null,
            }
        );
    }

    /// <summary>The load with each exponent that a measurement allows.</summary>
    public static RandlesLoad WithExponents(RandlesLoad load, double exponent, double uncertainty) =>
        load with
        {
            CpeExponent = Math.Max(RandlesLoad.LeastExponent, exponent - uncertainty),
            MostCpeExponent = Math.Min(1, exponent + uncertainty),
        };

    /// <summary>
    /// Puts a step to Safety again if a bench test has probed one of its electrodes since the run was planned. Another test
    /// is left as it is, since it probes for itself.
    /// </summary>
    /// <exception cref="RunEndedException">The step must not be played on what the test found.</exception>
    public static PlannedStep ReviewAfterTests(PlannedStep planned, RunContext context)
    {
        var electrodes = planned.Step.ProbesLoads ? [] : planned.Step.Trains.Select(train => train.Electrode).ToHashSet();
        var tests = context.TestsPlayed;
        var connections = tests
            .SelectMany(test => test.Results)
            .Where(result => result.Quantity == ResultRecord.Connection && electrodes.Contains(result.Subject));
        if (connections.FirstOrDefault(result => result.Status == ResultStatus.Fail) is { } broken)
        {
            throw new RunEndedException($"Step {planned.Record.Step} was not played, since a test found {broken.Message}");
        }

        // A wired return is part of the measurement of every electrode.
        bool isShared = electrodes.Count > 0 && context.Bench.Array.Return is not null;
        if (!tests.Any(test => test.Loads.Keys.Any(name => isShared || electrodes.Contains(name))))
        {
            return planned;
        }

        var again = RunEndedException.OnMeasuredLoads(() => context.Reviewer.Review(planned.Step, planned.Record.Step));
        if (again.IsApproved)
        {
            return again;
        }

        context.Save(again.Record);
        throw RunEndedException.Refusal($"Safety refused step {again.Record.Step} after a test", again.Record);
    }

    private static bool HasResistance(LoadRecord load, RandlesLoad stated) =>
        load.AccessOhm > 0 && IsMeasured(load.AccessOhm, load.MostAccessOhm, stated.AccessOhm);

    /// <summary>For a quantity of which more is worse.</summary>
    private static bool IsMeasured(double value, double most, double stated)
    {
        double uncertainty = most - value;
        return uncertainty <= PreciseShare * Math.Max(value, stated) || value - uncertainty > stated;
    }
}
