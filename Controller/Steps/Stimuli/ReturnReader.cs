using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Reads a stimulus's <c>return</c>: a name, a list of names, or names with their weights.</summary>
internal static class ReturnReader
{
    private const double MaxWeight = 1e6;

    /// <summary>Empty if the node is null, or names the bench's wired return.</summary>
    public static ImmutableArray<DrivenReturn> Read(Node? node, ElectrodeArray array)
    {
        bool IsWired(Node name) => array.Return is { } wired && name.Is(wired.Electrode.Name);
        DrivenReturn Driven(Node name, double weight) =>
            IsWired(name)
                ? throw name.Error(
                    $"{name.Text()} is wired and cannot be driven, so it takes no weight and no other return beside it"
                )
                : new(array.Electrodes[ArrayReader.ChannelOf(name, array)].Name, weight);

        return node switch
        {
            null => [],
            Mapping { Entries.IsEmpty: true } => throw node.Error("name an electrode and its weight, as in {B1: 0.3, B2: 0.7}"),
            Mapping weights =>
            [
                .. weights.Entries.Select(entry =>
                    Driven(
                        new Scalar(entry.At, entry.Key) { Label = node.Label },
                        entry.Value.Within(Dimension.Number, 0, MaxWeight, "0 to 1e6")
                    )
                ),
            ],
            _ when node.Items() is [var only] && IsWired(only) => [],
            _ => [.. node.Items().Select(name => Driven(name, 1))],
        };
    }

    /// <summary>The electrodes that the word <c>all</c> stands for: all but the returns.</summary>
    public static string[] AllBut(Node? returns, ElectrodeArray array)
    {
        string[] names = [.. array.Electrodes.Select(e => e.Name).Except(Read(returns, array).Select(one => one.Name))];
        return names.Length > 0 ? names : throw returns!.Error("every electrode is a return, so none is left to stimulate");
    }
}
