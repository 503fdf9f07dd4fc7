using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols.BenchTests;
using RetinaHil.Controller.Protocols.Light;
using RetinaHil.Controller.Protocols.Psychophysics;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Protocols;

internal static class ProtocolReader
{
    public const int MaxSteps = 10_000;

    /// <summary>Over all steps. It bounds the work of checking a protocol that drives many electrodes in each.</summary>
    public const int MaxTrains = 50_000;

    private static readonly TimeSpan UsualRest = TimeSpan.FromMilliseconds(100);

    /// <param name="flags">Keys of its <c>participant</c> that were given on the command line.</param>
    public static Protocol Read(TextFile file, Bench bench, ImmutableDictionary<string, string>? flags = null)
    {
        var root = FileFormat.Open(file, "steps", "limits", "tolerances", "model", "waive_cff", "rest", "implant", "serial", "participant");
        var written = root.Required("steps")
            .Items()
            .Select(item =>
                item.Keys("stimulus", "light", "test", "procedure", "name", "sweep", "repeat", "rest", "tolerances", "waive_cff", "cells")
            )
            .Select(keys => (Keys: keys, Sweep: Sweep.Read(keys["sweep"]), Repeats: keys["repeat"]?.Count(1, MaxSteps) ?? 1))
            .ToArray();

        // Counted before anything is written out, so that a huge sweep is refused at once.
        double total = 0;
        foreach (var (keys, sweep, repeats) in written)
        {
            if ((total += sweep.Count * repeats) > MaxSteps)
            {
                throw (keys["sweep"] ?? keys).Error(
                    $"sweeps and repeats come to {total:G15} steps by here, and the limit is {MaxSteps}"
                );
            }
        }

        var steps = ImmutableArray.CreateBuilder<Step>();
        var cells = new CellReader();
        var light = new LightReader(file, root["implant"], bench);
        var participant = ParticipantReader.Read(root["participant"], flags ??= [], file, bench.Array);
        var perception = Perception.Read(root["model"], bench.Array, participant.Calibration);
        var procedures = new ProcedureReader(bench.Array, light, perception, participant);
        int trains = 0;
        foreach (var (index, (keys, sweep, repeats)) in written.Index())
        {
            foreach (var step in Expand(index + 1, keys, sweep, repeats, root, bench, cells, light, procedures))
            {
                CaptureOnlySetup.Admit(step, bench);
                steps.Add(
                    (trains += step.Trains.Count()) <= MaxTrains
                        ? step
                        : throw keys.Error($"steps times electrodes come to more than the limit of {MaxTrains} trains")
                );
            }
        }

        if (steps.All(step => (step.Light ?? step.Experiment?.Light) is null))
        {
            root.Forbid("this is for steps of light, and there are none", "implant");
        }

        TestReader.EnsureProbed(steps, bench);
        return new Protocol(
            FileFormat.NameOf(root, file),
            root["description"]?.Text().Trim(),
            file,
            root["limits"] is { } limits
                ? LimitsReader.Tighten(bench.Limits, limits, participant.Calibration?.Cff)
                : bench.Limits,
            perception,
            steps.ToImmutable()
        )
        {
            Serial = TestReader.ReadSerial(root["serial"]) ?? bench.Serial,
            Participant = participant,
            Flags = flags,
        };
    }

    public static FlickerWaiver? ReadWaiver(Node? node) =>
        node switch
        {
            null => null,
            Scalar { Value: { } reason } when FlickerWaiver.IsReason(reason) => new FlickerWaiver(reason),
            _ => throw node.Error("the CFF rule is waived only with a written reason, such as 'threshold study needs 20 Hz'"),
        };

    private static IEnumerable<Step> Expand(
        int group,
        Mapping keys,
        Sweep sweep,
        int repeats,
        Mapping root,
        Bench bench,
        CellReader cells,
        LightReader light,
        ProcedureReader procedures
    )
    {
        string name = keys["name"]?.Text() ?? $"step {group}";
        var tolerances = new Tolerances().With(root["tolerances"]).With(keys["tolerances"]);
        var (usualWaiver, usualRest) = (ReadWaiver(root["waive_cff"]), ReadRest(root["rest"]));
        var waiver = ReadWaiver(keys["waive_cff"]) ?? usualWaiver;
        var rest = ReadRest(keys["rest"]) ?? usualRest ?? UsualRest;
        if (keys["test"] is { } test)
        {
            keys.Forbid(
                "this has no meaning beside 'test', which has its own 'limits'",
                "stimulus",
                "light",
                "procedure",
                "cells",
                "tolerances"
            );
            foreach (var (source, parameters) in sweep.Apply(TestReader.Open(test)))
            {
                var (title, experiment) = (
                    keys["name"]?.Text() ?? TestReader.KindOf(source),
                    TestReader.Read(source, bench, light)
                );
                foreach (var labels in Repeated(parameters, repeats))
                {
                    yield return new Step(title, group, labels, null, source, waiver, tolerances, rest)
                    {
                        Experiment = experiment,
                    };
                }
            }

            yield break;
        }

        bool isLight = keys["light"] is not null;
        if (isLight)
        {
            keys.Forbid("this belongs to a step of current, and this step has 'light'", "stimulus", "cells");
        }
        else if (bench.Stimulator is NoStimulator)
        {
            throw keys.Error("this bench has no stimulator, so a step needs 'light'");
        }

        if (keys["procedure"] is { } procedure)
        {
            keys.Forbid("a procedure has its own rule to stop; to run it twice, write the step twice", "repeat");
            var step = new Step(name, group, [], null, procedure, waiver, tolerances, rest);
            yield return step with
            {
                Experiment = procedures.Read(keys, sweep, step),
            };
            yield break;
        }

        foreach (var (source, parameters) in sweep.Apply(keys.Required(isLight ? "light" : "stimulus")))
        {
            var (stimulus, shown) = isLight
                ? (null, light.Read(source))
                : (StimulusReader.Read(source, bench.Array), (LightStep?)null);
            var expected = stimulus is null ? [] : CellExpectation.ReadAll(keys["cells"], stimulus, bench.Array, cells);
            foreach (var labels in Repeated(parameters, repeats))
            {
                yield return new Step(name, group, labels, stimulus, source, waiver, tolerances, rest)
                {
                    Cells = expected,
                    Light = shown,
                };
            }
        }
    }

    private static IEnumerable<ImmutableArray<KeyValuePair<string, string>>> Repeated(
        ImmutableArray<KeyValuePair<string, string>> parameters,
        int repeats
    ) => Enumerable.Range(1, repeats).Select(repeat => repeats > 1 ? parameters.Add(new("repeat", $"{repeat}")) : parameters);

    private static TimeSpan? ReadRest(Node? node) =>
        node is null ? null : TimeSpan.FromMicroseconds(node.Within(Dimension.Time, 0, 24 * 3600e6, "0 to 24 h"));
}
