using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Reads a step's <c>test</c>: a kind alone, or a mapping with its settings and limits.</summary>
internal static class TestReader
{
    private static readonly OrderedDictionary<string, Func<TestSettings, LightReader, Experiment>> Kinds = new()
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
        ["pixel"] = (settings, light) => new PixelTest(settings, light),
    };

    /// <summary>As a mapping, so that a sweep can add to it.</summary>
    public static Node Open(Node test) =>
        test is Scalar ? new Mapping(test.At, [new("kind", test.At, test)]) { Label = test.Label } : test;

    public static string KindOf(Node test) =>
        (test as Mapping ?? test.Keys("kind")).Required("kind").OneOf(Kinds.Keys.Select(kind => (kind, kind)));

    public static Experiment Read(Node test, Bench bench, LightReader light)
    {
        string kind = KindOf(test);
        var settings = new TestSettings((Mapping)test, bench, kind);
        var experiment = StimulusReader.Locate(test, () => Kinds[kind](settings, light));
        settings.EnsureAllUsed();
        return experiment;
    }

    /// <summary>A dummy load opens the limits that guard tissue, so nothing may play on one that has not probed it.</summary>
    public static void EnsureProbed(IEnumerable<Step> steps, Bench bench)
    {
        if (
            DummyLoad.Is(bench.Array)
            && steps.FirstOrDefault(step => step.Trains.Any() && step.Experiment is not BenchTest) is { } plain
        )
        {
            throw plain.Source.Error("this bench has a dummy load, which takes 'test' steps alone");
        }
    }

    public static string? ReadSerial(Node? node) =>
        node?.Text().Trim() is not { } serial ? null
        : serial.Length is > 0 and <= 100 && !serial.Any(char.IsControl) ? serial
        : throw node.Error("a serial number has 1 to 100 printable characters");
}
