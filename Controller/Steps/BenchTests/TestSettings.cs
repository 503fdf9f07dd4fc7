using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>The mapping under a step's <c>test</c>, from which each kind of test takes what it needs.</summary>
internal sealed class TestSettings(Mapping keys, Bench bench, string kind)
{
    private readonly List<string> known = ["kind", "limits"];
    private readonly List<Spec> specs = [];

    public string Kind => kind;

    public Mapping Source => keys;

    public Bench Bench => bench;

    /// <summary>All that <see cref="Limit"/> has given so far.</summary>
    public IReadOnlyList<Spec> Specs => specs;

    public Node? this[string key]
    {
        get
        {
            known.Add(key);
            return keys[key];
        }
    }

    /// <summary>A key's value, or else the usual one.</summary>
    public Node Value(string key, string usual) => this[key] ?? new Scalar(keys.At, usual) { Label = key };

    public Node[] Values(string key, params string[] usual) =>
        [.. this[key]?.Items() ?? [.. usual.Select(text => new Scalar(keys.At, text))]];

    /// <summary>The keys of a full field of light, as a step would have them.</summary>
    public Mapping FullField(params (string Key, Node Value)[] more) =>
        new(
            keys.At,
            [
                new("pattern", keys.At, new Scalar(keys.At, "full-field")),
                .. more.Select(one => new Entry(one.Key, one.Value.At, one.Value)),
            ]
        );

    /// <summary>A quantity of the test, with the file's limits in place of its usual ones.</summary>
    public Spec Limit(Spec usual)
    {
        specs.Add(usual.With((keys["limits"] as Mapping)?[usual.Key]));
        return specs[^1];
    }

    /// <summary>The electrodes that the test names, or else all of them.</summary>
    public ImmutableArray<Electrode> Electrodes()
    {
        var array = bench.Array;
        if (bench.Stimulator is NoStimulator)
        {
            throw keys.Error("this test needs a stimulator, and the bench has none");
        }

        return this["electrode"] is { } named && !named.Is("all")
            ? [.. named.Items().Select(name => array.Electrodes[ArrayReader.ChannelOf(name, array)]).Distinct()]
            : array.Electrodes;
    }

    public void NeedDummyLoad(string why)
    {
        if (!DummyLoad.Is(bench.Array))
        {
            throw keys.Error(
                $"the {kind} test {why}, so it runs on a dummy load alone. Give --bench a file with "
                    + "'array: {type: dummy, resistance: 10 kohm, capacitance: 100 nF}', such as examples/benches/dummy-load.yaml"
            );
        }
    }

    /// <summary>Call this after the test is constructed. Any key or limit that the test did not ask for is an error.</summary>
    public void EnsureAllUsed()
    {
        keys.Keys([.. known.Distinct()]);
        keys["limits"]?.Keys([.. specs.Select(spec => spec.Key)]);
    }
}
