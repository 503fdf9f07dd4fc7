using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Controller.Steps.Procedures;

internal static class ParticipantReader
{
    private const double UsualCffHz = 40;

    /// <param name="flags">Keys that were given on the command line, in place of the file's.</param>
    public static Participant Read(Node? node, IReadOnlyDictionary<string, string> flags, TextFile file, ElectrodeArray array)
    {
        var keys = node?.Keys("code", "responses", "timeout", "calibration", "observer");
        Node? Given(string key, string flag) =>
            flags.TryGetValue(key, out string? text) ? new Scalar(new Location(flag), text) : keys?[key];
        string? code = ParticipantCode.Read(Given("code", "--participant"));
        var calibration = Given("calibration", "--calibration") is { } path
            ? ThresholdFile.Read(
                TextFile.Read(Path.Combine(Path.GetDirectoryName(file.Path) ?? "", path.Text()), YamlLoader.MaxMegabytes)
            )
            : null;
        calibration?.EnsureFor(code, array);
        return new(
            code ?? calibration?.Participant,
            Given("responses", "--responses")
                ?.OneOf(Enum.GetValues<Responses>().Select(value => (Json.Word(value), value))),
            TimeSpan.FromMicroseconds(keys?["timeout"]?.Within(Dimension.Time, 100e3, 600e6, "100 ms to 10 min") ?? 10e6),
            ReadObserver(keys?["observer"], array),
            calibration
        );
    }

    public static Curve ReadCurve(Node? slope, Node? falseAlarms, Node? lapses)
    {
        var usual = ObserverStudy.UsualObserver;
        return usual with
        {
            Slope = MethodReader.ReadSlope(slope) ?? usual.Slope,
            FalseAlarms = falseAlarms?.Within(Dimension.Percent, 0, 60, "0 to 60 %") / 100 ?? usual.FalseAlarms,
            Lapses = lapses?.Within(Dimension.Percent, 0, 30, "0 to 30 %") / 100 ?? usual.Lapses,
        };
    }

    private static Observer ReadObserver(Node? node, ElectrodeArray array)
    {
        var keys = node?.Keys("theta", "threshold", "cff", "slope", "false_alarms", "lapses");
        var each = keys?["theta"] as Mapping;
        return new(
            ReadCurve(keys?["slope"], keys?["false_alarms"], keys?["lapses"]),
            (each?.Entries ?? [])
                .GroupBy(entry => array.Electrodes[ArrayReader.ChannelOf(new Scalar(entry.At, entry.Key), array)].Name)
                .ToImmutableDictionary(
                    same => same.Key,
                    same =>
                        same.Count() == 1
                            ? same.First().Value.Positive(Dimension.Number)
                            : throw same.Last().At.Error($"{same.Key} is named twice")
                ),
            each is null ? keys?["theta"]?.Positive(Dimension.Number) : null,
            keys?["threshold"],
            keys?["cff"]?.Positive(Dimension.Frequency) ?? UsualCffHz
        );
    }
}
