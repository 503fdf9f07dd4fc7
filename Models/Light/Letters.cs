namespace RetinaHil.Models.Light;

/// <summary>Block capitals on an optotype's grid of five strokes by five, one stroke apart. They need no font.</summary>
internal sealed record Letters(string Text, double HeightUm) : Shape
{
    /// <summary>Rows from the top.</summary>
    private static readonly Dictionary<char, int> Glyphs = new()
    {
        ['A'] = 0b01110_10001_11111_10001_10001,
        ['B'] = 0b11110_10001_11110_10001_11110,
        ['C'] = 0b01111_10000_10000_10000_01111,
        ['D'] = 0b11110_10001_10001_10001_11110,
        ['E'] = 0b11111_10000_11111_10000_11111,
        ['F'] = 0b11111_10000_11110_10000_10000,
        ['G'] = 0b01111_10000_10011_10001_01111,
        ['H'] = 0b10001_10001_11111_10001_10001,
        ['I'] = 0b11111_00100_00100_00100_11111,
        ['J'] = 0b00111_00001_00001_10001_01110,
        ['K'] = 0b10001_10010_11100_10010_10001,
        ['L'] = 0b10000_10000_10000_10000_11111,
        ['M'] = 0b10001_11011_10101_10001_10001,
        ['N'] = 0b10001_11001_10101_10011_10001,
        ['O'] = 0b01110_10001_10001_10001_01110,
        ['P'] = 0b11110_10001_11110_10000_10000,
        ['Q'] = 0b01110_10001_10101_10010_01101,
        ['R'] = 0b11110_10001_11110_10010_10001,
        ['S'] = 0b01111_10000_01110_00001_11110,
        ['T'] = 0b11111_00100_00100_00100_00100,
        ['U'] = 0b10001_10001_10001_10001_01110,
        ['V'] = 0b10001_10001_10001_01010_00100,
        ['W'] = 0b10001_10001_10101_11011_10001,
        ['X'] = 0b10001_01010_00100_01010_10001,
        ['Y'] = 0b10001_01010_00100_00100_00100,
        ['Z'] = 0b11111_00010_00100_01000_11111,
        ['0'] = 0b01110_10011_10101_11001_01110,
        ['1'] = 0b00100_01100_00100_00100_01110,
        ['2'] = 0b11110_00001_01110_10000_11111,
        ['3'] = 0b11110_00001_00110_00001_11110,
        ['4'] = 0b10010_10010_11111_00010_00010,
        ['5'] = 0b11111_10000_11110_00001_11110,
        ['6'] = 0b01110_10000_11110_10001_01110,
        ['7'] = 0b11111_00001_00010_00100_00100,
        ['8'] = 0b01110_10001_01110_10001_01110,
        ['9'] = 0b01110_10001_01111_00001_01110,
        [' '] = 0b00000_00000_00000_00000_00000,
    };

    public override double FinestUm => HeightUm / 5;

    protected override (double U, double V) Size => ((6 * Text.Length - 1) * FinestUm, HeightUm);

    public static bool Has(char letter) => Glyphs.ContainsKey(letter);

    protected override bool Covers(double u, double v, int frame)
    {
        var (letter, column) = Math.DivRem((int)((u + Size.U / 2) / FinestUm), 6);
        int fromBottom = Math.Min(4, (int)((v + HeightUm / 2) / FinestUm));
        return column < 5 && (Glyphs[Text[letter]] >> 5 * fromBottom + 4 - column & 1) == 1;
    }
}
