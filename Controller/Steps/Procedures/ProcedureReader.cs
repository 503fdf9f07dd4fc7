using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>
/// Reads a step that has a <c>procedure</c>. Its sweep gives conditions, which are interleaved and not played in turn.
/// </summary>
internal sealed class ProcedureReader(Bench bench, LightReader light, Perception perception, Participant participant)
    : IStepReader
{
    private const int MaxConditions = 256,
        MaxQuestConditions = 64;

    /// <summary>Over all conditions. Light has fewer, since each trial is reviewed against all before it.</summary>
    private const int MaxTrials = 20_000,
        MaxLightTrials = 2000;

    /// <summary>Amplitudes are bounded by the device and by Safety long before these.</summary>
    private const double LeastUa = 0.5,
        MostUa = 20_000;

    /// <summary>A single cell by a small electrode can need far less current than a percept does.</summary>
    private const double LeastCellUa = 0.05,
        MostCellUa = 4000;

    private static readonly string[] MatchKeys = ["rates", "standard", "times_threshold", "between"];
    private static readonly string[] Keys =
    [
        .. MethodReader.Keys,
        "vary",
        "ask",
        "electrodes",
        "from",
        "to",
        "start",
        "slope",
        "rest",
        "spike",
        .. MatchKeys,
    ];

    private readonly ElectrodeArray array = bench.Array;

    public IEnumerable<Step> Read(Mapping keys, Sweep sweep, StepSettings settings)
    {
        if (keys["light"] is null)
        {
            StimulusStepReader.EnsureStimulator(keys, bench);
        }
        else
        {
            LightStepReader.ForbidCurrent(keys);
        }

        keys.Forbid("a procedure has its own rule to stop; to run it twice, write the step twice", "repeat");
        return [ReadProcedure(keys, sweep, settings with { Source = keys.Required("procedure") })];
    }

    private ProcedureStep ReadProcedure(Mapping step, Sweep sweep, StepSettings settings)
    {
        step.Forbid("this has no meaning beside 'procedure'", "population");
        var keys = step.Required("procedure") switch
        {
            Scalar { Value: null } empty => new Mapping(empty.At, []) { Label = empty.Label },
            Scalar named => new Mapping(named.At, [new Entry("method", named.At, named)]) { Label = named.Label },
            var mapping => mapping.Keys(Keys),
        };
        bool isLight = step["light"] is not null;
        var written = step.Required(isLight ? "light" : "stimulus");
        (Mapping Source, ImmutableArray<KeyValuePair<string, string>> Parameters)[] points =
        [
            .. sweep.Count <= MaxConditions
                ? sweep
                    .Apply(written)
                    .Select(point => (point.Stimulus as Mapping ?? throw OneElectrode(written), point.Parameters))
                : throw TooMany(step),
        ];
        var design = WithSpikes(ReadDesign(keys, points[0].Source, isLight), keys, step);
        if (design.Question == Question.Flickers && settings.Waiver is null)
        {
            throw keys.Error("finding where flicker ends needs trains that flicker; give 'waive_cff' a reason");
        }

        // The rest that Safety may assume between stimuli. The bench's own delays can shorten the pause between two intervals.
        var each = settings with
        {
            Rest = design.Question == Question.Brighter && design.Between / 2 < design.Rest ? design.Between / 2 : design.Rest,
        };
        ProgramStep ReadStep(Mapping source)
        {
            var own = each with { Source = source };
            if (isLight)
            {
                return new LightStep(own, light.Read(source));
            }

            var stimulus = StimulusReader.Read(source, array);
            return stimulus.Sources.Length == 1 ? new StimulusStep(own, stimulus) : throw OneElectrode(source);
        }

        ImmutableArray<Condition> conditions =
        [
            .. points
                .SelectMany(point => OnEachElectrode(keys, point.Source, point.Parameters, isLight))
                .SelectMany(point => Chain(keys, design, point.Source, point.Parameters, ReadStep))
                .Take(MaxConditions + 1),
        ];
        if (design.Method.Kind == MethodKind.QuestPlus && conditions.Length > MaxQuestConditions)
        {
            throw keys.Error($"QUEST+ holds a table of megabytes for each condition, so a step may have {MaxQuestConditions}");
        }

        if (conditions.Length > MaxConditions)
        {
            throw TooMany(step);
        }

        int most = isLight ? MaxLightTrials : MaxTrials;
        if (conditions.Length * design.Method.Stop.Cap > most)
        {
            throw keys.Error(
                $"{conditions.Length} conditions of up to {design.Method.Stop.Cap} trials are over the limit of {most} trials"
            );
        }

        return new ProcedureStep(settings, design, conditions, perception, participant, keys);
    }

    private static InputException OneElectrode(Node at) =>
        at.Error("a procedure drives one electrode at a time; list several under its 'electrodes', and they are interleaved");

    private static InputException TooMany(Node at) => at.Error($"a procedure may have {MaxConditions} conditions at most");

    private static Varied ReadVaried(Mapping keys, Mapping stimulus, bool isLight)
    {
        var level = isLight ? Varied.Irradiance : Varied.Amplitude;
        string lightWidthKey = stimulus["frequency"] is null ? "duration" : "pulse";
        var width = Varied.Width(isLight ? lightWidthKey : "phase");
        return keys["vary"]
            ?.OneOf((level.Key, level), ("width", width), ("rate", Varied.Rate), (width.Key, width), ("frequency", Varied.Rate))
            ?? level;
    }

    private static TimeSpan ReadPause(Node? node, double usualUs) =>
        TimeSpan.FromMicroseconds(node?.Within(Dimension.Time, 250e3, 600e6, "250 ms to 10 min") ?? usualUs);

    private static IEnumerable<Condition> Chain(
        Mapping keys,
        Design design,
        Mapping source,
        ImmutableArray<KeyValuePair<string, string>> parameters,
        Func<Mapping, ProgramStep> read
    )
    {
        source.Forbid("the procedure sets this; its 'start' is the first level", design.Varied.Key);
        source.Forbid("a procedure cannot scale this with the level", "second_amplitude", "ramp_to");
        if (design.Question != Question.Brighter)
        {
            yield return new Condition(parameters, source, design.Varied, read);
            yield break;
        }

        source.Forbid("the procedure sets this from its 'rates'", "frequency");
        var rates = keys.Required("rates").Items();
        Condition? before = null;
        foreach (var rate in rates.Length > 1 ? rates : throw keys.Required("rates").Error("a match needs two rates or more"))
        {
            var own = source.With(new Entry("frequency", rate.At, rate));
            before = new Condition(parameters.Add(new("frequency", rate.Text())), own, design.Varied, read) { Standard = before };
            if (before.Standard is not null)
            {
                yield return before;
            }
        }
    }

    private Design ReadDesign(Mapping keys, Mapping stimulus, bool isLight)
    {
        var kind = MethodReader.ReadKind(keys["method"]);
        var varied = ReadVaried(keys, stimulus, isLight);
        bool match = kind == MethodKind.BrightnessMatch;
        keys.Forbid(
            match ? "this has no meaning in a brightness match" : "this is for 'method: brightness-match' only",
            match ? ["vary", "ask", "start"] : MatchKeys
        );
        var usualQuestion = varied.Variable == Variable.Rate ? Question.Flickers : Question.Seen;
        var question = match
            ? Question.Brighter
            : keys["ask"]?.OneOf(("seen", Question.Seen), ("flicker", Question.Flickers)) ?? usualQuestion;
        if (question == Question.Flickers && varied.Variable != Variable.Rate)
        {
            throw keys.Required("ask").Error("flicker is asked about with 'vary: rate'");
        }

        varied = varied with { Falls = question == Question.Flickers };
        var method = MethodReader.Read(keys, kind, varied);
        double End(string key, double usualUa) =>
            keys[key]?.Within(varied.Dimension, 1e-9, 1e9, $"1e-9 to 1e9 {varied.Unit}")
            ?? (
                varied.Variable == Variable.Amplitude
                    ? usualUa
                    : throw keys.Error($"'{key}' is missing; only amplitude has a usual range")
            );
        var levels = method.Levels.Select(varied.InvertIfFalling).ToArray();
        var (leastUa, mostUa) = keys["spike"] is null ? (LeastUa, MostUa) : (LeastCellUa, MostCellUa);
        var (from, to) = kind == MethodKind.Constant ? (levels.Min(), levels.Max()) : (End("from", leastUa), End("to", mostUa));
        if (to / from is < 1.1 or > 1e5)
        {
            throw (keys["to"] ?? keys["from"] ?? keys).Error("the highest level must be from 1.1 to 100,000 times the lowest");
        }

        return new Design(method, varied, question, from, to, ReadPause(keys["rest"], 2e6))
        {
            Start = keys["start"]?.Within(varied.Dimension, from, to, $"{from:G6} to {to:G6} {varied.Unit}"),
            Slope = MethodReader.ReadSlope(keys["slope"]),
            Between = ReadPause(keys["between"], 1050e3),
            StandardOf = match ? ReadStandard(keys, varied, isLight) : null,
        };
    }

    private Design WithSpikes(Design design, Mapping keys, Mapping step)
    {
        if (keys["spike"] is not { } spike)
        {
            step.Forbid("this has no meaning beside 'procedure', unless that has a 'spike'", "cells");
            return design;
        }

        keys.Forbid("a cell is asked nothing", "ask");
        return design is { Question: Question.Seen, Varied.Variable: Variable.Amplitude }
            ? design with
            {
                Question = Question.Fires,
                Slope = design.Slope ?? SpikeDesign.UsualSlope,
                Spikes = new(spike, step["cells"], bench),
            }
            : throw spike.Error("spikes find the threshold amplitude of a current; for several widths, sweep 'phase'");
    }

    private Func<Condition, double> ReadStandard(Mapping keys, Varied varied, bool isLight)
    {
        if (keys["times_threshold"] is not { } times)
        {
            double level = keys.Required("standard").Positive(varied.Dimension);
            return _ => level;
        }

        keys.Forbid("give either 'standard' or 'times_threshold'", "standard");
        double factor = isLight
            ? throw times.Error("light has no modelled threshold; give 'standard'")
            : times.Within(Dimension.Number, 1, 10, "1 to 10");
        return condition =>
        {
            var train = condition.At(1).Trains.First();
            return perception.ThetaOf(train.Electrode) is { Basis: not ThetaBasis.Population } theta
                ? factor * StimulusReader.Locate(times, () => perception.Model.ThresholdUa(train, theta.Value))
                : throw times.Error(
                    $"{train.Electrode} has no measured threshold; give the participant's 'calibration', or a 'standard'"
                );
        };
    }

    private IEnumerable<(Mapping Source, ImmutableArray<KeyValuePair<string, string>> Parameters)> OnEachElectrode(
        Mapping keys,
        Mapping source,
        ImmutableArray<KeyValuePair<string, string>> parameters,
        bool isLight
    )
    {
        if (keys["electrodes"] is not { } node)
        {
            return [(source, parameters)];
        }

        source.Forbid("the procedure sets this from its 'electrodes'", "electrode");
        if (isLight)
        {
            throw node.Error("light has no electrodes");
        }

        string[] names = node.Is("all")
            ? ReturnReader.AllBut(source["return"], array)
            : [.. node.Items().Select(name => array.Electrodes[ArrayReader.ChannelOf(name, array)].Name)];
        return names.Select(name =>
            (
                source.With(new Entry("electrode", node.At, new Scalar(node.At, name))),
                parameters.Insert(0, new("electrode", name))
            )
        );
    }
}
