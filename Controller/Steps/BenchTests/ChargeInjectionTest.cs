using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Raises the charge in small increments, each sized from the polarisation of the level before. It stops before the water
/// window, or at Safety's limit. The charge injection limit itself is never played: it is extrapolated from the last level.
/// </summary>
internal sealed class ChargeInjectionTest : CurrentTest
{
    /// <summary>An increment adds at most this share of the water window, and at most doubles the charge.</summary>
    private const double IncrementShare = 0.1;

    /// <summary>The limit is extrapolated only if the last level reached at least this share of the water window.</summary>
    private const double LeastShare = 0.25;

    /// <summary>
    /// The ramp ends at this share of what Safety approves, because the live monitor trips on a pulse above that.
    /// </summary>
    private const double CeilingShare = 0.95;

    private const int FewPulses = 4,
        MostLevels = 40;

    private readonly TrainTiming timing;
    private readonly double? amplitudeUa;
    private readonly double stopShare;
    private readonly Spec reached,
        limit;

    public ChargeInjectionTest(TestSettings settings)
        : base(settings)
    {
        if (DummyLoad.Is(settings.Bench.Array))
        {
            throw settings.Source.Error("a dummy load has no water window, and so no charge injection limit");
        }

        timing = TrainTiming.Read(settings) with { First = StimulusReader.ReadPolarity(settings["first"]) };
        amplitudeUa = settings["amplitude"]?.Positive(Dimension.Current);
        stopShare = settings["stop_at"]?.Within(Dimension.Percent, 30, 100 * ProbedLoad.WindowShare, "30 to 90 %") / 100 ?? 0.8;
        double assumed = Electrodes.Min(e =>
            timing.First == Polarity.Cathodic ? e.Material.CathodicFirstMcPerCm2 : e.Material.AnodicFirstMcPerCm2
        );
        reached = settings.Limit(new("charge_reached", Dimension.ChargeDensity, "mC/cm2", LimitDirection.AtLeast));
        limit = settings.Limit(
            new Spec("charge_injection_limit", Dimension.ChargeDensity, "mC/cm2", LimitDirection.AtLeast).Within(assumed)
        );
    }

    protected override string Conditions =>
        $"up to {100 * stopShare:G4} % of the water window{(amplitudeUa is { } ua ? $" or {Wording.Amount(ua, "uA")}" : "")}, {timing}";

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) =>
        Electrodes.Select(e => new Stimulus(timing.Train(e.Name, CeilingUa(planner, e.Name), FewPulses)));

    protected override void Measure(TestRun run, IEnumerable<ProbedLoad> loads)
    {
        foreach (var load in loads)
        {
            var (name, perNc) = (load.Electrode.Name, 1e-6 / load.Electrode.AreaCm2);
            var (levels, stop) = RunRamp(run, load);
            var last = levels.LastOrDefault();
            var density = last?.ChargeNc.Times(perNc);
            run.Add(reached, name, density, note: stop);
            Estimate? found;
            if (last is null)
            {
                found = null;
            }
            else if (last.Share.Value >= LeastShare)
            {
                found = Estimate.Of(density!.Value.Over(last.Share));
            }
            else
            {
                found = new Estimate(null, Estimate.Of(density!.Value).Low, null);
            }

            string how = found?.Value is null ? "too far to extrapolate from" : "extrapolated from";
            run.Add(limit.Judge(name, found, note: last is null ? stop : $"{how} {100 * last.Share.Value:F0} % of the window"));
            run.Draw(
                TestCurve.Of(
                    "The ramp: how much of the way to the water window the interface went.",
                    "charge density (mC/cm²)",
                    "% of the window",
                    name,
                    levels.Select(level => (level.ChargeNc.Value * perNc, 100 * level.Share.Value))
                )
            );
        }
    }

    /// <summary>
    /// How far the interface potential moved from rest towards the nearer edge of the water window, and where the ramp must
    /// stop. Both are shares of the distance to that edge. Null if the potential could not be read.
    /// </summary>
    private (Reading Share, double Stop)? Swing(PlayedTrain played, Material material)
    {
        double restV = played.Trace().Where(sample => sample.Us < 0).Select(sample => sample.Volts).DefaultIfEmpty(0).Average();
        (Reading Share, double Stop) Side(Reading extremeV, double edgeV) =>
            (extremeV.Minus(restV).Times(1 / (edgeV - restV)), (stopShare * edgeV - restV) / (edgeV - restV));
        return played.Mean(p => p.Transient?.LowestV) is { } lowest && played.Mean(p => p.Transient?.HighestV) is { } highest
            ? new[] { Side(lowest, material.CathodicWindowV), Side(highest, material.AnodicWindowV) }.MinBy(side =>
                side.Stop / (Math.Abs(side.Share.Value) + side.Share.Doubt)
            )
            : null;
    }

    private double CeilingUa(TestPlanner planner, string electrode) =>
        amplitudeUa
        ?? Math.Max(
            planner.StepUaOf(electrode),
            planner.Floor(electrode, CeilingShare * planner.LargestApprovedUa(electrode, timing, FewPulses))
        );

    private (List<RampLevel> Levels, string Stop) RunRamp(TestRun run, ProbedLoad load)
    {
        var (name, planner, unit) = (load.Electrode.Name, run.Planner, timing.Pulse(1));
        double askedUa = CeilingUa(planner, name),
            ceilingUa = Math.Min(askedUa, planner.LargestApprovedUa(name, timing, FewPulses)),
            railUa = CeilingShare * planner.MostV / load.MostV(unit);
        string stop = "even one code could take the interface too far";
        var levels = new List<RampLevel>();
        double nextUa = Math.Min(Math.Min(ceilingUa, railUa) / 4, IncrementShare / load.MostWindowShare(unit)),
            lastUa = 0;
        while ((nextUa = planner.Floor(name, nextUa)) > 1.02 * lastUa && levels.Count < MostLevels)
        {
            var played = run.Play(timing.Train(name, lastUa = nextUa, FewPulses));
            if (Swing(played, load.Electrode.Material) is not { } swing)
            {
                return (levels, "stopped because the polarisation could not be read");
            }

            var (share, stopAt) = swing;
            var chargeNc = played.Mean(pulse => pulse.Phases[0].ChargeNc)!.Value;
            double gain = chargeNc.Value / played.Pulse.ChargePerPhaseNc;
            levels.Add(new(chargeNc, share));
            double most = Math.Abs(share.Value) + share.Doubt,
                peakV = played.Pulses.Max(pulse => pulse.PeakV.Value);
            (nextUa, stop) = new[]
            {
                (lastUa * stopAt / most, $"stopped short of {100 * stopShare:G4} % of the water window"),
                (
                    ceilingUa / Math.Max(1, gain),
                    ceilingUa == amplitudeUa ? "stopped at the test's amplitude" : "stopped at what Safety allows"
                ),
                (gain < 0.85 ? 0 : lastUa * CeilingShare * planner.MostV / peakV, "stopped at the stimulator's compliance"),
            }.Min();
            nextUa = Math.Min(nextUa, Math.Max(lastUa + planner.StepUaOf(name), lastUa * Math.Min(2, 1 + IncrementShare / most)));
        }

        return (levels, stop);
    }

    /// <param name="Share">The share of the distance from rest to the edge of the water window.</param>
    private sealed record RampLevel(Reading ChargeNc, Reading Share);
}
