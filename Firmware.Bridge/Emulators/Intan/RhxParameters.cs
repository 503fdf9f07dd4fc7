using System.Globalization;

namespace RetinaHil.Firmware.Bridge.Emulators.Intan;

/// <summary>Named values, with RHX's replies to <c>get</c> and <c>set</c>. Names and choices may come in any case.</summary>
internal sealed class RhxParameters
{
    public const string Unknown = "Unrecognized parameter";

    private readonly Dictionary<string, Parameter> all = new(StringComparer.OrdinalIgnoreCase);

    public string this[string name]
    {
        get => all[name].Value;
        set => all[name] = all[name] with { Value = value };
    }

    /// <summary>The first choice is the value at the start.</summary>
    public RhxParameters Choice(string name, params string[] choices) =>
        Add(
            name,
            choices[0],
            choices is ["False", "True"] ? "True;False" : string.Concat(choices.Select(choice => choice + ";")),
            text => Array.Find(choices, choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
        );

    public RhxParameters Range(string name, double least, double most, double value) =>
        Add(
            name,
            Invariant($"{value}"),
            $"[ {SixDigits(least)} , {SixDigits(most)} ]",
            text => Parse(text) is { } number && number >= least && number <= most ? text : null
        );

    public string Get(string name) =>
        all.TryGetValue(name, out var one)
            ? $"Return: {one.Name} {(Parse(one.Value) is { } number ? SixDigits(number) : one.Value)}"
            : Unknown;

    public string Set(string name, string text)
    {
        if (!all.TryGetValue(name, out var one))
        {
            return Unknown;
        }

        string? value = one.Accept(text);
        this[name] = value ?? one.Value;
        return value is null ? $"Invalid value for {one.Name} command. Acceptable: {one.Acceptable}" : "";
    }

    private static double? Parse(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null;

    private static string SixDigits(double number) => number.ToString("g6", CultureInfo.InvariantCulture);

    private RhxParameters Add(string name, string value, string acceptable, Func<string, string?> accept)
    {
        all[name] = new(name, value, acceptable, accept);
        return this;
    }

    /// <param name="Accept">Gives the value that a text means, or null.</param>
    private sealed record Parameter(string Name, string Value, string Acceptable, Func<string, string?> Accept);
}
