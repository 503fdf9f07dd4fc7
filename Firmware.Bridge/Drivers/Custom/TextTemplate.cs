using System.Globalization;
using System.Text.RegularExpressions;

namespace RetinaHil.Firmware.Bridge.Drivers.Custom;

/// <summary>A piece of a line: fixed text, or a value of the train.</summary>
/// <param name="Text">Fixed text. For the polarity, what stands for cathodic first.</param>
/// <param name="Field">The value of the train that stands here. Null for fixed text.</param>
/// <param name="Unit">The device's unit, in µA, µs or Hz. For example, 1000 writes a time in ms.</param>
/// <param name="Anodic">For the polarity, what stands for anodic first.</param>
public sealed record TextPiece(string Text, TrainField? Field = null, decimal Unit = 1, string Anodic = "");

/// <summary>A line to send or to expect, with places for the values of a train.</summary>
/// <param name="Pieces">
/// The parts of the line, in order. In a line that is expected, a * in fixed text stands for any text.
/// </param>
public sealed record TextTemplate(ImmutableArray<TextPiece> Pieces)
{
    /// <summary>The values of the train that the line names, in order.</summary>
    public IEnumerable<TrainField> Fields => Pieces.Select(piece => piece.Field).OfType<TrainField>();

    internal string Fill(TrainValues? train) => string.Concat(Pieces.Select(piece => TextOf(piece, train)));

    /// <summary>The whole line must match. A * stands for any text, and a number may be written with more decimals.</summary>
    internal bool Matches(string line, TrainValues? train)
    {
        string Pattern(TextPiece piece)
        {
            string text = Regex.Escape(TextOf(piece, train));
            if (piece.Field is null)
            {
                return text.Replace(@"\*", ".*", StringComparison.Ordinal);
            }

            if (piece.Field == TrainField.Polarity)
            {
                return text;
            }

            // A number may come back with a plus sign or more zeros, but not as part of a longer number.
            string zeros = text.Contains('.') ? "0*" : @"(\.0+)?";
            return $@"(?<![-0-9.])\+?{text}{zeros}(?!\.?[0-9])";
        }

        return Regex.IsMatch(line, $"^{string.Concat(Pieces.Select(Pattern))}$", RegexOptions.None, TimeSpan.FromSeconds(1));
    }

    private static string TextOf(TextPiece piece, TrainValues? train) =>
        piece.Field switch
        {
            null => piece.Text,
            TrainField.Polarity => train![TrainField.Polarity] > 0 ? piece.Anodic : piece.Text,
            { } field => (train![field] / piece.Unit).ToString("0.############", CultureInfo.InvariantCulture),
        };
}
