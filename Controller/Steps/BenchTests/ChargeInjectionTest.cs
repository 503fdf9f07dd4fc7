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
/// Raises the charge in small stairs, each sized from the polarisation of the last, and stops short of the water window or
/// at what Safety allows. The limit itself is never played: it is where the last stair, scaled up, would meet the window.
/// </summary>
internal sealed class ChargeInjectionTest : CurrentTest
{
    /// <summary>No stair adds more than this share of the window, or more than doubles the charge.</summary>
    private const double StairShare = 0.1;

    /// <summary>From less of the window than this, the rest is too far to extrapolate.</summary>
    private const double LeastShare = 0.25;

    /// <summary>Of what Safety approves, since the live monitor trips on a pulse that comes out above it.</summary>
    private const double CeilingShare = 0.95;

    private const int FewPulses = 4,
        MostStairs = 40;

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
        reached = settings.Limit(new("charge_reached", Dimension.ChargeDensity, "mC/cm2", Sense.AtLeast));
        limit = settings.Limit(
            new Spec("charge_injection_limit", Dimension.ChargeDensity, "mC/cm2", Sense.AtLeast).Within(assumed)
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
            var (stairs, stop) = Climb(run, load);
            var last = stairs.LastOrDefault();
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
                    stairs.Select(stair => (stair.ChargeNc.Value * perNc, 100 * stair.Share.Value))
                )
            );
        }
    }

    /// <summary>
    /// How far from rest towards the nearer edge the interface went, and how far it may; null if that is not known.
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
            planner.Floor(electrode, CeilingShare * planner.Most(electrode, timing, FewPulses))
        );

    private (List<Stair> Stairs, string Stop) Climb(TestRun run, ProbedLoad load)
    {
        var (name, planner, unit) = (load.Electrode.Name, run.Planner, timing.Pulse(1));
        double askedUa = CeilingUa(planner, name),
            ceilingUa = Math.Min(askedUa, planner.Most(name, timing, FewPulses)),
            railUa = CeilingShare * planner.MostV / load.MostV(unit);
        string stop = "even one code could take the interface too far";
        var stairs = new List<Stair>();
        double nextUa = Math.Min(Math.Min(ceilingUa, railUa) / 4, StairShare / load.MostWindowShare(unit)),
            lastUa = 0;
        while ((nextUa = planner.Floor(name, nextUa)) > 1.02 * lastUa && stairs.Count < MostStairs)
        {
            var played = run.Play(timing.Train(name, lastUa = nextUa, FewPulses));
            if (Swing(played, load.Electrode.Material) is not { } swing)
            {
                return (stairs, "stopped because the polarisation could not be read");
            }

            var (share, stopAt) = swing;
            var chargeNc = played.Mean(pulse => pulse.Phases[0].ChargeNc)!.Value;
            double gain = chargeNc.Value / played.Pulse.ChargePerPhaseNc;
            stairs.Add(new(chargeNc, share));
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
            nextUa = Math.Min(nextUa, Math.Max(lastUa + planner.StepUaOf(name), lastUa * Math.Min(2, 1 + StairShare / most)));
        }

        return (stairs, stop);
    }

    /// <param name="Share">Of the way from rest to the window's edge.</param>
    private sealed record Stair(Reading ChargeNc, Reading Share);
}
