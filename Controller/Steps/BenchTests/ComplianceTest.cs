using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Measures the voltage at which the current falls below the set value. Safety ends the ramp below the device's rated
/// compliance. So a good device gives only a lower bound, and a device below its rating gives a value.
/// </summary>
internal sealed class ComplianceTest : CurrentTest
{
    /// <summary>The source is out of regulation if it gives less than this share of the current.</summary>
    private const double HeldShare = 0.97;

    private const int Halvings = 6,
        FewPulses = 3;

    private readonly TrainTiming timing;
    private readonly Spec compliance;

    public ComplianceTest(TestSettings settings)
        : base(settings)
    {
        settings.NeedDummyLoad("drives the source to its rail");
        timing = TrainTiming.Read(settings, usualPhaseUs: 300);
        compliance = settings.Limit(
            new Spec("compliance", Dimension.Voltage, "V", LimitDirection.AtLeast).Within(
                0.9 * settings.Bench.DataSheet.ComplianceV
            )
        );
    }

    protected override string Conditions => $"until the current is {100 - 100 * HeldShare:F0} % short, {timing}";

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) =>
        Electrodes.Select(e => new Stimulus(
            timing.Train(e.Name, planner.LargestApprovedUa(e.Name, timing, FewPulses), FewPulses)
        ));

    protected override void Measure(TestRun run, IEnumerable<ProbedLoad> loads)
    {
        foreach (var load in loads)
        {
            Ramp(run, load, timing);
            Ramp(run, load, timing with { First = Polarity.Anodic });
        }
    }

    private void Ramp(TestRun run, ProbedLoad load, TrainTiming way)
    {
        var (name, planner, polarity) = (load.Electrode.Name, run.Planner, Wording.Words(way.First));
        var points = new List<Point>();
        Point Try(double amplitudeUa)
        {
            double askedUa = Math.Max(planner.StepUaOf(name), planner.Floor(name, amplitudeUa));
            var played = run.Play(way.Train(name, askedUa, FewPulses));
            var end = played.Within(0, 0.85, 0.97);
            points.Add(
                end.Length == 0
                    ? new(askedUa, 0, 0, 0)
                    : new(
                        askedUa,
                        Math.Abs(end.Average(s => s.Ua)),
                        Math.Abs(end.Average(s => s.Volts)),
                        played.Trace().Max(s => Math.Abs(s.Volts))
                    )
            );
            return points[^1];
        }

        // Each level is sized from the current measured at the level before, so that a gain error cannot carry it past a limit.
        double mostUa = planner.LargestApprovedUa(name, way, FewPulses);
        var held = Try(Math.Min(mostUa, planner.MostV / load.MostV(way.Pulse(1))) / 10);
        double gain = held.Share;
        if (gain < 0.5)
        {
            run.Add(compliance.Judge(name, null, polarity, "the first stair of the ramp was not seen, or fell short by half"));
            return;
        }

        // With a scope, the live monitor trips on a pulse that is 15 % too weak. So each level must be less than 15 %
        // above the last.
        double growth = planner.Device.Scope is null ? 1.6 : 1.12;
        Point? fell = null;
        double TopUa() =>
            planner.Floor(
                name,
                ProbedLoad.ComplianceShare * Math.Min(mostUa / Math.Max(1, held.Share), held.AskedUa * planner.MostV / held.PeakV)
            );
        while (fell is null && TopUa() > 1.005 * held.AskedUa)
        {
            var point = Try(Math.Min(TopUa(), Math.Max(growth * held.AskedUa, held.AskedUa + planner.StepUaOf(name))));
            (held, fell) = point.Share >= HeldShare * Math.Min(gain, 1) ? (point, (Point?)null) : (held, point);
        }

        for (int i = 0; i < Halvings && fell is not null; i++)
        {
            var point = Try((held.AskedUa + fell.AskedUa) / 2);
            (held, fell) = point.Share >= HeldShare * Math.Min(gain, 1) ? (point, fell) : (held, point);
        }

        double uncertaintyV = 0.002 * planner.Device.ComplianceV;
        var found = new Estimate(
            fell?.Volts,
            Math.Min(held.Volts, fell?.Volts ?? held.Volts) - uncertaintyV,
            fell?.Volts + uncertaintyV
        );
        string advice = held.Volts < 0.8 * planner.MostV ? "; a larger resistor would reach a higher voltage" : "";
        string note = fell is null
            ? $"the current held up to {Wording.Amount(held.AskedUa, "uA", 3)}, where Safety ends the ramp{advice}"
            : $"the current falls short from {Wording.Amount(fell.AskedUa, "uA", 3)}";
        run.Add(compliance.Judge(name, found, polarity, note));
        int sign = way.First == Polarity.Cathodic ? -1 : 1;
        run.Draw(
            TestCurve.Of(
                "The voltage near the end of the first phase.",
                "current asked for (µA)",
                "V",
                name,
                points.Select(point => (sign * point.AskedUa, sign * point.Volts))
            )
        );
    }

    private sealed record Point(double AskedUa, double Ua, double Volts, double PeakV)
    {
        public double Share => Ua / AskedUa;
    }
}
