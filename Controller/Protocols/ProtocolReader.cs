using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Percepts;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Protocols;

internal static class ProtocolReader
{
    /// <summary>
    /// The most trains in all steps together. It bounds the work of checking a protocol that drives many electrodes.
    /// </summary>
    public const int MaxTrains = 50_000;

    /// <param name="flags">Keys of its <c>participant</c> that were given on the command line.</param>
    /// <param name="resumed">The stored protocol, if this is that of a run that is resumed.</param>
    public static Protocol Read(
        TextFile file,
        Bench bench,
        ImmutableDictionary<string, string>? flags = null,
        ProtocolRecord? resumed = null
    )
    {
        var root = FileFormat.Open(
            file,
            "steps",
            "limits",
            "tolerances",
            "model",
            "percept",
            "waive_cff",
            "rest",
            "implant",
            "serial",
            "participant"
        );
        var written = root.Required("steps")
            .Items()
            .Select(item => item.Keys(StepReader.Keys))
            .Select(keys =>
                (Keys: keys, Sweep: Sweep.Read(keys["sweep"]), Repeats: keys["repeat"]?.Count(1, Protocol.MaxSteps) ?? 1)
            )
            .ToArray();

        // The steps are counted before the sweeps are expanded, so that a huge sweep is refused at once.
        double total = 0;
        foreach (var (keys, sweep, repeats) in written)
        {
            if ((total += sweep.Count * repeats) > Protocol.MaxSteps)
            {
                throw (keys["sweep"] ?? keys).Error(
                    $"sweeps and repeats come to {total:G15} steps by here, and the limit is {Protocol.MaxSteps}"
                );
            }
        }

        var steps = ImmutableArray.CreateBuilder<Step>();
        var light = new LightReader(file, root["implant"], bench);
        var participant = ParticipantReader.Read(root["participant"], flags ??= [], file, bench.Array);
        var perception = PerceptionReader.Read(root["model"], bench.Array, participant.Calibration);
        if (resumed is not null)
        {
            perception = perception with { CalibratedSdLog10 = resumed.CalibratedSdLog10 ?? ProtocolRecord.UnstatedSdLog10 };
        }

        if (root["percept"] is { } percept)
        {
            var pixels = light.Implant as PixelArray;
            var usual = pixels is null ? PerceptModel.Usual(SpatialKind.AxonMap) : PixelPercept.Usual(pixels);
            var model = PerceptReader.Read(percept, usual);
            var sites = pixels is null ? Site.Of(bench.Array, model.Placement) : PixelPercept.SitesOf(pixels, model.Placement);
            PerceptReader.OnRetina(sites, percept);
            perception = perception with { Percept = model };
        }

        var reader = new StepReader(root, new(bench, light, perception, participant));
        int trains = 0;
        foreach (var (index, (keys, sweep, repeats)) in written.Index())
        {
            foreach (var step in reader.Read(index + 1, keys, sweep, repeats))
            {
                EnsureObservable(step, bench);
                trains += step.Trains.Count();
                if (trains > MaxTrains)
                {
                    throw keys.Error($"steps times electrodes come to more than the limit of {MaxTrains} trains");
                }

                steps.Add(step);
            }
        }

        if (steps.All(step => step is { Light: null, UsesDevice: true }))
        {
            root.Forbid("this is for steps of light, and there are none", "implant");
        }

        EnsureProbed(steps, bench);
        return new Protocol(
            FileFormat.NameOf(root, file),
            root["description"]?.Text().Trim(),
            file,
            root["limits"] is { } limits
                ? LimitsReader.Tighten(bench.Limits, limits, participant.Calibration?.Cff, resumed is not null)
                : bench.Limits,
            perception,
            steps.ToImmutable()
        )
        {
            Serial = SerialNumber.Read(root["serial"]) ?? bench.Serial,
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

    /// <summary>
    /// On a capture-only bench, refuses a step that needs to command the stimulator or that the scope cannot observe.
    /// </summary>
    private static void EnsureObservable(Step step, Bench bench)
    {
        if (bench.Stimulator is not CaptureOnlySetup || step.Light is not null || !step.UsesDevice)
        {
            return;
        }

        if (step is ExperimentStep)
        {
            throw step.Source.Error("this step chooses its own stimuli, which a capture-only bench cannot command");
        }

        if (bench.IsForExport)
        {
            return;
        }

        // Any other capture-only stimulator refuses these by its data sheet.
        bool isEven = step.Trains.ToArray() is [] or [{ Ramp: null, Timing.Burst: null, DelayUs: 0 }];
        if (!isEven && bench.Stimulator is CaptureOnlySetup { IsStg: true })
        {
            throw step.Source.Error(
                "the scope judges only an even train on one electrode, with no delay; 'export' takes this step"
            );
        }

        foreach (var train in step.Trains)
        {
            if (train.Pulse.IsSine)
            {
                throw step.Source.Error("a capture-only bench cannot judge a sine; save the scope's record, and use 'analyze'");
            }

            int? channel = bench.Array.ChannelOf(train.Electrode);
            if (channel is not null && bench.Scope?.Probes.Any(probe => probe.Channel == channel) != true)
            {
                throw step.Source.Error($"the scope has no probe on {train.Electrode}, and this bench can only listen");
            }
        }
    }

    /// <summary>
    /// A dummy load lifts the limits that protect tissue, so only a step that first probes the load may play current on it.
    /// </summary>
    private static void EnsureProbed(IEnumerable<Step> steps, Bench bench)
    {
        if (DummyLoad.Is(bench.Array) && steps.FirstOrDefault(step => step.Trains.Any() && !step.ProbesLoads) is { } plain)
        {
            throw plain.Source.Error("this bench has a dummy load, which takes 'test' steps alone");
        }
    }
}
