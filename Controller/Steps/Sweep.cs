using System.Globalization;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps;

/// <summary>
/// A step's <c>sweep</c>: every combination of its values, the last key changing fastest. Values are put into the
/// stimulus as written, before it is read, so any key can be swept and each value is checked like a typed one.
/// </summary>
internal sealed class Sweep
{
    private readonly List<Axis> axes = [];

    public double Count => axes.Aggregate(1.0, (count, axis) => count * axis.Count);

    public static Sweep Read(Node? node)
    {
        var sweep = new Sweep();
        if (node is not null)
        {
            var entries = (node as Mapping)?.Entries
                ?? throw node.Error("keys and values are needed here, such as 'amplitude: [20 uA, 40 uA]'");
            sweep.axes.AddRange(
                entries.Length <= YamlLoader.MaxDepth
                    ? entries.Select(ReadAxis)
                    : throw node.Error($"a sweep may have {YamlLoader.MaxDepth} keys at most")
            );
        }

        return sweep;
    }

    public IEnumerable<(Node Stimulus, ImmutableArray<KeyValuePair<string, string>> Parameters)> Apply(Node stimulus)
    {
        IEnumerable<(Node Stimulus, ImmutableArray<KeyValuePair<string, string>> Parameters)> points = [(stimulus, [])];
        foreach (var axis in axes)
        {
            points =
                from point in points
                from value in Enumerable.Range(0, axis.Count).Select(axis.ValueAt)
                select (
                    Put(point.Stimulus, axis.Entry.Key.Split('.'), axis.Entry, value),
                    point.Parameters.Add(new(axis.Entry.Key, value.Flow()))
                );
        }

        return points;
    }

    private static Axis ReadAxis(Entry entry)
    {
        if (entry.Key.Count(c => c == '.') > YamlLoader.MaxDepth)
        {
            throw entry.At.Error("this sweep key has more parts than any stimulus");
        }

        if (entry.Value is Mapping)
        {
            return ReadRange(entry);
        }

        var values = entry.Value.Items();
        return new Axis(entry, values.Length, i => values[i]);
    }

    private static Axis ReadRange(Entry entry)
    {
        var keys = entry.Value.Keys("from", "to", "steps", "step", "scale");
        var first = keys.Required("from");
        var (dimension, unit) = Quantity.UnitOf(first.Text())
            ?? throw first.Error(
                $"{Spelling.Quote(first.Text())} is not a number with a known unit; write a decimal point, never a decimal comma"
            );
        double from = first.Signed(dimension),
            to = keys.Required("to").Signed(dimension);
        bool logarithmic = keys["scale"]?.OneOf(("linear", false), ("log", true)) ?? false;
        if (logarithmic && !(from > 0 && to > 0))
        {
            throw keys.Error("a log sweep needs both ends above zero");
        }

        int count;
        if (keys["step"] is { } stepNode)
        {
            keys.Forbid("give either 'step' (a size) or 'steps' (a count)", "steps");
            double step = logarithmic ? throw stepNode.Error("a log sweep takes 'steps', a count") : stepNode.Positive(dimension);
            double intervals = Math.Floor(Math.Abs(to - from) / step + 1e-9);
            count =
                intervals < Protocol.MaxSteps
                    ? (int)intervals + 1
                    : throw stepNode.Error(
                        $"this sweep has {intervals + 1:G15} values, and the limit is {Protocol.MaxSteps}"
                    );
            to = from + Math.Sign(to - from) * intervals * step;
        }
        else
        {
            count = keys.Required("steps").Count(2, Protocol.MaxSteps);
        }

        return new Axis(entry, count, i =>
        {
            double share = count == 1 ? 0 : (double)i / (count - 1);
            double value = logarithmic ? from * Math.Pow(to / from, share) : from + (to - from) * share;
            double written = Math.Round(value, 9) / unit.Factor / Math.Pow(10, unit.Exponent);
            string number = written.ToString(logarithmic && i > 0 && i < count - 1 ? "G6" : "G10", CultureInfo.InvariantCulture);
            return new Scalar(entry.At, $"{number} {unit.Symbol}".Trim()) { Label = entry.Key };
        });
    }

    /// <summary>A number in the path picks an item of a list, from 1. A key applies to every item of a list.</summary>
    private static Node Put(Node? node, string[] path, Entry swept, Node value)
    {
        if (path.Length == 0)
        {
            return value;
        }

        if (int.TryParse(path[0], NumberStyles.None, CultureInfo.InvariantCulture, out int number))
        {
            return node is Sequence list && number >= 1 && number <= list.Values.Length
                ? list with
                {
                    Values = list.Values.SetItem(number - 1, Put(list.Values[number - 1], path[1..], swept, value)),
                }
                : throw swept.At.Error(
                    $"{Spelling.Quote(swept.Key)} names item {number} of a list, and there is none; items count from 1"
                );
        }

        return node switch
        {
            Sequence list => list with { Values = [.. list.Values.Select(item => Put(item, path, swept, value))] },
            Mapping map => map.With(new Entry(path[0], swept.At, Put(map[path[0]], path[1..], swept, value))),
            null => Put(new Mapping(swept.At, []) { Label = swept.Key }, path, swept, value),
            _ => throw swept.At.Error($"{Spelling.Quote(swept.Key)} reaches into '{node.Label}', which has no keys"),
        };
    }

    private sealed record Axis(Entry Entry, int Count, Func<int, Node> ValueAt);
}
