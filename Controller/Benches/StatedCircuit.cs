using System.Text.Json;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Benches;

/// <summary>What an array, an electrode or a fit's result says of the circuit. A value that it does not give is null.</summary>
internal sealed record StatedCircuit(double? AccessOhm, double? CapacitanceNf, double? Exponent, double? TransferOhm)
{
    private const double LeastExponent = 0.4;

    /// <summary>Noise can put the fitted exponent of a capacitor this far above 1.</summary>
    private const double MostFittedExponent = 1.02;

    /// <summary>A key wins over the <c>fit</c> beside it.</summary>
    public static StatedCircuit Read(Mapping keys, Func<Node, TextFile> open)
    {
        double? exponent = keys["cpe_exponent"]?.Within(Dimension.Number, LeastExponent, 1, $"{LeastExponent} to 1");
        double? capacitanceNf = keys["capacitance"] is { } capacitance ? ArrayReader.ReadCapacitance(capacitance) : null;
        if (keys["cpe_q"] is { } q)
        {
            keys.Forbid("'cpe_q' gives the size of the element already", "capacitance");
            capacitanceNf = CapacitanceOf(
                q.Within(Dimension.Number, 1e-13, 1, "1e-13 to 1, in S*s^n"),
                exponent ?? throw q.Error("its unit depends on the exponent, so give 'cpe_exponent' beside it")
            );
        }

        var own = new StatedCircuit(Ohm(keys["access_resistance"]), capacitanceNf, exponent, Ohm(keys["transfer_resistance"]));
        return keys["fit"] is { } path ? own.Or(ReadFit(path, open(path), own)) : own;
    }

    public StatedCircuit Or(StatedCircuit other) =>
        new(
            AccessOhm ?? other.AccessOhm,
            CapacitanceNf ?? other.CapacitanceNf,
            Exponent ?? other.Exponent,
            TransferOhm ?? other.TransferOhm
        );

    public RandlesLoad Or(RandlesLoad estimate) =>
        new(AccessOhm ?? estimate.AccessOhm, CapacitanceNf ?? estimate.CapacitanceNf, TransferOhm ?? estimate.TransferOhm)
        {
            CpeExponent = Exponent ?? 1,
        };

    private static double? Ohm(Node? node) => node?.Within(Dimension.Resistance, 1, 1e12, "1 ohm to 1000 Gohm");

    private static double CapacitanceOf(double q, double exponent) => RandlesLoad.OfConstantPhase(1, q, exponent).CapacitanceNf;

    private static StatedCircuit ReadFit(Node path, TextFile file, StatedCircuit own)
    {
        InputException Error(string cause) => path.Error($"{Spelling.Quote(path.Text())} {cause}");

        var fit = Parse(file.Text);
        if (fit?["problem"] is { } problem)
        {
            throw Error($"is a fit that cannot be relied on: {problem}");
        }

        if (fit?.ContainsKey("cpe_q") is not true)
        {
            throw Error(
                "is not the result of one fit; save what 'electrode spectrum' or 'electrode transient' prints with --json"
            );
        }

        if (fit["sweeps"] is JsonArray { Count: > 1 })
        {
            throw Error("has the fits of several sweeps; save the fit of this electrode's sweep alone");
        }

        double? Number(string key, string part) =>
            (fit[key] as JsonObject)?[part] is JsonValue value && value.TryGetValue(out double number) ? number : null;
        double Value(string key, double least, double most) =>
            Number(key, "value") is { } value && value >= least && value <= most
                ? value
                : throw Error($"has no value from {least:G3} to {most:G3} for '{key}'; give the circuit by its keys");

        // A wrong probe factor scales the whole circuit, and with it every rule that rests on it.
        if (fit["amplitude_ua"] is JsonValue amplitude && amplitude.TryGetValue(out double ua))
        {
            if (Plausibility.Warning(ua, Number("access_ohm", "value")) is { } warning)
            {
                throw Error($"is a fit that cannot be relied on: {warning}");
            }
        }

        double exponent = Math.Min(1, Value("cpe_exponent", LeastExponent, MostFittedExponent));

        // Where the fit shows only a lower bound, that bound would understate the polarisation.
        double transferOhm = Number("transfer_ohm", "value") is null
            ? Math.Clamp(Number("transfer_ohm", "low") ?? 0, RandlesLoad.DefaultTransferOhm, 1e12)
            : own.TransferOhm ?? Value("transfer_ohm", 1, 1e12);
        return new(
            own.AccessOhm ?? Value(fit.ContainsKey("series_ohm") ? "series_ohm" : "access_ohm", 1, 1e12),
            CapacitanceOf(Value("cpe_q", 1e-13, 1), exponent),
            exponent,
            transferOhm
        );
    }

    private static JsonObject? Parse(string text)
    {
        try
        {
            return JsonNode.Parse(text, documentOptions: new() { AllowDuplicateProperties = false }) as JsonObject;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
