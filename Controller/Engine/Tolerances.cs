using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Engine;

/// <summary>How far a measurement may be off: a percentage, or an amount in the measurement's own unit.</summary>
internal readonly record struct Tolerance(double Amount, bool IsPercent = true)
{
    public double Of(double reference) => IsPercent ? Math.Abs(reference) * Amount / 100 : Amount;
}

internal sealed record Tolerances
{
    public Tolerance Amplitude { get; init; } = new(3);

    public Tolerance Width { get; init; } = new(2);

    /// <summary>A percentage is of the wider phase beside the gap, since a gap may be zero.</summary>
    public Tolerance Gap { get; init; } = new(2);

    public Tolerance Rate { get; init; } = new(1);

    public Tolerance Charge { get; init; } = new(5);

    public double ImbalancePercent { get; init; } = 2;

    /// <summary>Of a sine, in percentage points beyond what its steps have.</summary>
    public double DistortionPercent { get; init; } = 2;

    public Tolerance AccessVoltage { get; init; } = new(20);

    public Tolerance PolarizationVoltage { get; init; } = new(30);

    public Tolerance Irradiance { get; init; } = new(5);

    /// <summary>The largest difference between the ideal and the captured percept, as a percentage of the brighter peak.</summary>
    public double PerceptPercent { get; init; } = 10;

    /// <summary>These tolerances, with whatever a <c>tolerances</c> mapping sets.</summary>
    public Tolerances With(Node? node)
    {
        if (node is null)
        {
            return this;
        }

        var keys = node.Keys(
            "amplitude",
            "width",
            "gap",
            "rate",
            "charge",
            "imbalance",
            "distortion",
            "access_voltage",
            "polarization_voltage",
            "irradiance",
            "percept"
        );

        Tolerance Read(string key, Dimension dimension, Tolerance usual) =>
            keys[key] switch
            {
                null => usual,
                var value when value.Text().Contains('%') || Quantity.UnitOf(value.Text())?.Dimension == Dimension.Number => new(
                    value.Positive(Dimension.Percent)
                ),
                var value => new(value.Positive(dimension), IsPercent: false),
            };

        return new Tolerances
        {
            Amplitude = Read("amplitude", Dimension.Current, Amplitude),
            Width = Read("width", Dimension.Time, Width),
            Gap = Read("gap", Dimension.Time, Gap),
            Rate = Read("rate", Dimension.Frequency, Rate),
            Charge = Read("charge", Dimension.Charge, Charge),
            ImbalancePercent = keys["imbalance"]?.Positive(Dimension.Percent) ?? ImbalancePercent,
            DistortionPercent = keys["distortion"]?.Positive(Dimension.Percent) ?? DistortionPercent,
            AccessVoltage = Read("access_voltage", Dimension.Voltage, AccessVoltage),
            PolarizationVoltage = Read("polarization_voltage", Dimension.Voltage, PolarizationVoltage),
            Irradiance = Read("irradiance", Dimension.Irradiance, Irradiance),
            PerceptPercent = keys["percept"]?.Positive(Dimension.Percent) ?? PerceptPercent,
        };
    }
}
