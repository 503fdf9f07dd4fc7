using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Gain, offset, INL and DNL of each polarity, from a train at each of some codes.</summary>
internal sealed class LinearityTest(TestSettings settings) : ChannelTest(settings, usualUa: 200)
{
    private const int LeastCodes = 8,
        LeastLevels = 4;

    private readonly int levels = settings["levels"]?.Count(LeastLevels, 4096) ?? 16;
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
            var played = run.Play(TrainTiming.Train(electrode, code * stepUa, Pulses));
            found[code] = [played.LevelUa(0), played.LevelUa(1)];
            baselines.Add(played.Mean(pulse => pulse.Capture.RestUa is null ? pulse.BaselineUa : null));
        }

        // The current at code zero is leakage, which has its own test, so it is subtracted. A scope's captures
        // already exclude it.
        double leakUa = baselines.Mean()?.Value ?? 0;
        foreach (var (phase, polarity, sign) in new[] { (0, "cathodic", -1), (1, "anodic", 1) })
        {
            // A scope misses the levels that are too weak to trigger it. Any other hole leaves the curve unknown.
            var seen = found.OrderBy(at => at.Key).SkipWhile(at => at.Value[phase] is null).ToArray();
            var curve =
                seen.Length < LeastLevels || seen.Any(at => at.Value[phase] is null)
                    ? null
                    : new TransferCurve(
                        seen.ToDictionary(at => at.Key, at => at.Value[phase]!.Value.Minus(sign * leakUa)),
                        stepUa
                    );
            string missed = seen.Length < found.Count ? $"; the {found.Count - seen.Length} weakest levels were not seen" : "";
            run.Add(gain, electrode, curve?.GainErrorPercent, polarity);
            run.Add(offset, electrode, curve?.OffsetUa, polarity, perRelative: stepUa);
            foreach (var (spec, points, name) in new[] { (inl, curve?.Inl, "INL"), (dnl, curve?.Dnl, "DNL") })
            {
                var worst = points?.Worst();
                string? at = null;
                if (worst is { } point)
                {
                    var (code, _) = point;
                    at = $"at {Wording.Amount(code * stepUa, "uA", 5)}, code {code}{missed}";
                }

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
        new Spec(key, Dimension.Current, "uA", LimitDirection.EitherWay) { Relative = Lsb, IsRelative = true }.Within(codes);

    private int TopCode(TestPlanner planner, string electrode) =>
        (int)Math.Min(AmplitudeUa / planner.StepUaOf(electrode) + 1e-9, 1e9);
}
