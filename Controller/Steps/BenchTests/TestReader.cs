using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Reads a step's <c>test</c>: a kind alone, or a mapping with its settings and limits.</summary>
internal sealed class TestReader(Bench bench, LightReader light) : IStepReader
{
    private static readonly OrderedDictionary<string, Func<TestSettings, LightReader, BenchTest>> Kinds = new()
    {
        ["linearity"] = (settings, _) => new LinearityTest(settings),
        ["timing"] = (settings, _) => new TimingTest(settings),
        ["mismatch"] = (settings, _) => new MismatchTest(settings),
        ["leakage"] = (settings, _) => new LeakageTest(settings),
        ["compliance"] = (settings, _) => new ComplianceTest(settings),
        ["output-impedance"] = (settings, _) => new OutputImpedanceTest(settings),
        ["crosstalk"] = (settings, _) => new CrosstalkTest(settings),
        ["soak"] = (settings, _) => new SoakTest(settings),
        ["impedance"] = (settings, _) => new ImpedanceTest(settings),
        ["transient"] = (settings, _) => new TransientTest(settings),
        ["charge-injection"] = (settings, _) => new ChargeInjectionTest(settings),
        ["pixel"] = (settings, light) =>
            settings["map"] is { } map && (map is not Scalar || map.Flag())
                ? new PixelMapTest(settings, light, map)
                : new PixelTest(settings, light),
        ["film"] = (settings, light) =>
            settings["table"] is { } table ? new FilmTableTest(settings, light, table) : new FilmTest(settings, light),
    };

    public IEnumerable<Step> Read(Mapping keys, Sweep sweep, StepSettings settings)
    {
        keys.Forbid(
            "this has no meaning beside 'test', which has its own 'limits'",
            "stimulus",
            "light",
            "procedure",
            "cells",
            "population",
            "tolerances"
        );
        foreach (var point in sweep.Apply(Open(keys.Required("test"))))
        {
            var own = settings with
            {
                Name = keys["name"]?.Text() ?? KindOf(point.Stimulus),
                Parameters = point.Parameters,
                Source = point.Stimulus,
            };
            yield return new BenchTestStep(own, ReadTest(point.Stimulus));
        }
    }

    /// <summary>As a mapping, so that a sweep can add to it.</summary>
    private static Node Open(Node test) =>
        test is Scalar ? new Mapping(test.At, [new("kind", test.At, test)]) { Label = test.Label } : test;

    private static string KindOf(Node test) =>
        (test as Mapping ?? test.Keys("kind")).Required("kind").OneOf(Kinds.Keys.Select(kind => (kind, kind)));

    private BenchTest ReadTest(Node test)
    {
        string kind = KindOf(test);
        var settings = new TestSettings((Mapping)test, bench, kind);
        var benchTest = StimulusReader.Locate(test, () => Kinds[kind](settings, light));
        settings.EnsureAllUsed();
        return benchTest;
    }
}
