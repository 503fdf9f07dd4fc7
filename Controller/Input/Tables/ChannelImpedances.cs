using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input.Tables;

/// <param name="Ohm">The magnitude; null if the channel was not measured.</param>
internal sealed record ChannelImpedance(string Name, double? Ohm);

/// <summary>One impedance for each channel of an array, as Intan's software or a nanoZ saves them.</summary>
/// <param name="FrequencyHz">Null if the heading does not state it.</param>
internal sealed partial record ChannelImpedances(ChannelImpedance[] Channels, double? FrequencyHz, string[] Notes)
{
    private const int MaxChannels = 4096;

    /// <summary>Null if the file is no such table.</summary>
    public static ChannelImpedances? Read(TextFile file)
    {
        var finder = new TableFinder(file);
        var table = finder.Under(header => header.Any(NamesChannel) && header.Any(NamesMagnitude));
        if (table is null || SpectrumTable.UnderHeading(finder) is not null)
        {
            return null;
        }

        // Intan has both "Channel Number" and the user's own "Channel Name".
        int name = table
            .Header.Index()
            .Where(one => NamesChannel(one.Item))
            .MaxBy(one => Table.KeyOf(one.Item).EndsWith("name", StringComparison.Ordinal))
            .Index;
        int[] magnitudes = [.. table.Header.Index().Where(one => NamesMagnitude(one.Item)).Select(one => one.Index)];
        int[] at1Khz = [.. magnitudes.Where(place => FrequencyIn(table.Header[place]) == 1000)];
        if ((magnitudes.Length == 1 ? magnitudes : at1Khz) is not [var magnitude])
        {
            throw table.HeaderAt.Error("several columns hold impedances; keep the one at 1 kHz");
        }

        table.KeepData(row =>
            CellText.BeginsWithNumber(row[magnitude]) || (row[name].Length > 0 && row.Cells.Length > magnitude)
        );

        // A channel may be called A or V, and have no value.
        if (!CellText.IsUnit(table.Rows[0][name]))
        {
            table.TakeUnits(name, magnitude);
        }

        string heading = table.HeadingOf(magnitude);
        string[] units =
        [
            .. Unit().Matches(heading).Select(one => $"{one.Groups["prefix"].Value.Replace('K', 'k')}ohm").Distinct(),
        ];
        string unit =
            units.Length <= 1 ? units.FirstOrDefault("") : throw table.HeaderAt.Error($"{Spelling.Quote(heading)} has two units");
        var (nameKey, magnitudeKey) = (table.KeyAt(name), table.KeyAt(magnitude));
        double? Ohm(Node? cell)
        {
            if (cell is null || CellText.IsPlaceholder(cell.Text()))
            {
                return null;
            }

            string text = Numeral.Of(cell.Text()) is null ? cell.Text() : $"{cell.Text()} {unit}".Trim();
            return new Scalar(cell.At, text) { Label = heading }.NotNegative(Dimension.Resistance);
        }

        ChannelImpedance[] channels =
        [
            .. table
                .Select([magnitudeKey], [nameKey])
                .Select(row => new ChannelImpedance(row.Required(nameKey).Text(), Ohm(row[magnitudeKey]))),
        ];
        if (channels.Length > MaxChannels)
        {
            throw table.HeaderAt.Error($"the table has {channels.Length} channels, and the limit is {MaxChannels}");
        }

        return channels.Any(channel => channel.Ohm > 0)
            ? new(channels, FrequencyIn(heading), [.. table.Notes])
            : throw table.HeaderAt.Error("no channel has an impedance above zero; measure them before saving");
    }

    private static bool NamesChannel(string heading) => ChannelName().IsMatch(Table.KeyOf(heading));

    private static bool NamesMagnitude(string heading) => MagnitudeName().IsMatch(Table.KeyOf(heading));

    private static double? FrequencyIn(string heading) =>
        Frequency().Match(heading) is { Success: true } stated
            ? Numeral.Of(stated.Groups["number"].Value)?.Value * (stated.Groups["kilo"].Success ? 1000 : 1)
            : null;

    [GeneratedRegex("^(channel|chan|ch|electrode|site|contact)(_(name|number|no|id|#))?$")]
    private static partial Regex ChannelName();

    [GeneratedRegex(@"^(?!.*(phase|angle|real|imag|limit))(.*impedance|\|z\||(z|zmod|z?mag)(_|$)|magnitude)")]
    private static partial Regex MagnitudeName();

    [GeneratedRegex(@"(?<number>[0-9]+(\.[0-9]+)?)[ _]?(?<kilo>k)?hz", RegexOptions.IgnoreCase)]
    private static partial Regex Frequency();

    /// <summary>A small m is left out: in a heading in lower case it may stand for mega.</summary>
    [GeneratedRegex(@"(?<!\p{L})(?<prefix>[kKMG]?)((?i:ohms?)|[\u03A9\u2126])(?!\p{L})")]
    private static partial Regex Unit();
}
