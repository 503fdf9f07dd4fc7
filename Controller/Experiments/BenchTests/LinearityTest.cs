using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols.BenchTests;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Experiments.BenchTests;

/// <summary>Gain, offset, INL and DNL of each polarity, from a train at each of some codes.</summary>
internal sealed class LinearityTest(TestSettings settings) : ChannelTest(settings, usualUa: 200)
{
    private const int LeastCodes = 8;

    private readonly int levels = settings["levels"]?.Count(4, 4096) ?? 16;
    private readonly Spec gain = settings.Limit(Spec.Percent("gain_error", 3)),
        offset = settings.Limit(InCodes("offset", 2)),
        inl = settings.Limit(InCodes("inl", 2)),
        dnl = settings.Limit(InCodes("dnl", 1));

    public override double DurationUs => 5e6 * Electrodes.Length;

    protected override string Conditions => $"{levels} levels up to {base.Conditions}";

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) =>
        Electrodes.All(electrode => TopCode(planner, electrode.Name) >= LeastCodes)
            ? base.Strongest(planner)
            : throw new StimulusException(StimulusPart.Amplitude, $"linearity needs an amplitude of {LeastCodes} codes or more");

    protected override void Measure(TestRun run, string electrode)
    {
        double stepUa = run.Planner.StepUaOf(electrode);
        var baselines = new List<Reading?>();
        var found = new Dictionary<int, Reading?[]>();
        foreach (int code in TransferCurve.Codes(TopCode(run.Planner, electrode), levels))
        {
            var played = run.Play(Rhythm.Train(electrode, code * stepUa, Pulses));
            found[code] = [played.LevelUa(0), played.LevelUa(1)];
            baselines.Add(played.Mean(pulse => pulse.BaselineUa));
        }

        // What flows at code zero is leakage, which has a test of its own.
        double leakUa = baselines.Mean()?.Value ?? 0;
        foreach (var (phase, polarity, sign) in new[] { (0, "cathodic", -1), (1, "anodic", 1) })
        {
            var curve = found.Values.Any(both => both[phase] is null)
                ? null
                : new TransferCurve(found.ToDictionary(at => at.Key, at => at.Value[phase]!.Value.Minus(sign * leakUa)), stepUa);
            run.Add(gain, electrode, curve?.GainErrorPercent, polarity);
            run.Add(offset, electrode, curve?.OffsetUa, polarity, perRelative: stepUa);
            foreach (var (spec, points, name) in new[] { (inl, curve?.Inl, "INL"), (dnl, curve?.Dnl, "DNL") })
            {
                var worst = points?.Worst();
                string? at = worst is (var code, _) ? $"at {Wording.Amount(code * stepUa, "uA", 5)}, code {code}" : null;
                run.Add(spec, electrode, worst?.Reading, polarity, at, stepUa);
                run.Draw(
                    TestCurve.Of(
                        name == "INL"
                            ? "INL: the distance from the line through the ends."
                            : "DNL: the error of each step that was measured.",
                        "current asked for (µA)",
                        $"{name} (LSB)",
                        electrode,
                        (points ?? []).Select(point => (sign * point.Code * stepUa, point.Ua.Value / stepUa))
                    )
                );
            }
        }
    }

    private static Spec InCodes(string key, double codes) =>
        new Spec(key, Dimension.Current, "uA", Sense.EitherWay) { Relative = Lsb, IsRelative = true }.Within(codes);

    private int TopCode(TestPlanner planner, string electrode) =>
        (int)Math.Min(AmplitudeUa / planner.StepUaOf(electrode) + 1e-9, 1e9);
}
