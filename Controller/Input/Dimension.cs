namespace RetinaHil.Controller.Input;

/// <summary>A unit as <c>Factor</c> × 10^<c>Exponent</c> of its dimension's base unit.</summary>
internal readonly record struct Unit(string Symbol, int Exponent, int Factor = 1);

/// <summary>A kind of quantity and the units in which it may be written. Values are read into the first.</summary>
/// <param name="Noun">With its article, for messages.</param>
internal sealed record Dimension(string Noun, string Example, params Unit[] Units)
{
    public static readonly Dimension Number = new("a plain number", "1.5", new Unit("", 0));

    public static readonly Dimension Current = new(
        "a current",
        "50 uA",
        new("uA", 0),
        new("pA", -6),
        new("nA", -3),
        new("mA", 3),
        new("A", 6)
    );

    public static readonly Dimension Time = new(
        "a time",
        "450 us",
        new("us", 0),
        new("ns", -3),
        new("ms", 3),
        new("s", 6),
        new("min", 7, 6),
        new("h", 8, 36),
        new("usec", 0),
        new("msec", 3),
        new("sec", 6)
    );

    public static readonly Dimension Frequency = new(
        "a frequency",
        "50 Hz",
        new("Hz", 0),
        new("kHz", 3),
        new("MHz", 6),
        new("pps", 0)
    );

    public static readonly Dimension Voltage = new("a voltage", "5 V", new("V", 0), new("mV", -3), new("uV", -6));

    public static readonly Dimension Length = new(
        "a length",
        "260 um",
        new("um", 0),
        new("nm", -3),
        new("mm", 3),
        new("cm", 4),
        new("m", 6)
    );

    public static readonly Dimension Resistance = new(
        "a resistance",
        "10 kohm",
        new("ohm", 0),
        new("kohm", 3),
        new("Mohm", 6),
        new("Gohm", 9)
    );

    public static readonly Dimension Resistivity = new(
        "a resistivity",
        "78 ohm*cm",
        new("ohm*cm", 0),
        new("ohm*m", 2),
        new("kohm*cm", 3)
    );

    public static readonly Dimension Capacitance = new(
        "a capacitance",
        "100 nF",
        new("nF", 0),
        new("pF", -3),
        new("uF", 3),
        new("mF", 6),
        new("F", 9)
    );

    public static readonly Dimension AreaCapacitance = new(
        "a capacitance per area",
        "250 uF/cm2",
        new("uF/cm2", 0),
        new("mF/cm2", 3)
    );

    public static readonly Dimension Charge = new(
        "a charge",
        "2 nC",
        new("nC", 0),
        new("pC", -3),
        new("uC", 3),
        new("mC", 6),
        new("C", 9)
    );

    public static readonly Dimension ChargeDensity = new(
        "a charge density",
        "0.35 mC/cm2",
        new("mC/cm2", 0),
        new("uC/cm2", -3),
        new("C/cm2", 3),
        new("C/m2", -1),
        new("uC/mm2", -1)
    );

    public static readonly Dimension Slew = new("a slew rate", "100 uA/us", new("uA/us", 0), new("mA/us", 3), new("A/s", 0));

    public static readonly Dimension Transconductance = new(
        "a current per volt",
        "100 uA/V",
        new("uA/V", 0),
        new("mA/V", 3),
        new("A/V", 6)
    );

    public static readonly Dimension Irradiance = new(
        "an irradiance",
        "3 mW/mm2",
        new("mW/mm2", 0),
        new("uW/mm2", -3),
        new("nW/mm2", -6),
        new("W/mm2", 3),
        new("W/cm2", 1),
        new("mW/cm2", -2),
        new("uW/cm2", -5),
        new("nW/cm2", -8),
        new("W/m2", -3),
        new("mW/m2", -6)
    );

    public static readonly Dimension Illuminance = new("an illuminance", "300 lux", new("lux", 0), new("lx", 0), new("klx", 3));

    public static readonly Dimension Power = new(
        "a power",
        "2 mW",
        new("mW", 0),
        new("pW", -9),
        new("nW", -6),
        new("uW", -3),
        new("W", 3)
    );

    public static readonly Dimension DetectorGain = new(
        "a voltage per power",
        "2 V/mW",
        new("V/mW", 0),
        new("V/W", -3),
        new("mV/mW", -3),
        new("kV/W", 0),
        new("mV/uW", 0),
        new("V/uW", 3),
        new("V/nW", 6)
    );

    public static readonly Dimension Area = new("an area", "4 mm2", new("mm2", 0), new("um2", -6), new("cm2", 2));

    public static readonly Dimension Angle = new("an angle", "45 deg", new("deg", 0), new("°", 0), new("degrees", 0));

    public static readonly Dimension Speed = new("a speed", "500 um/s", new("um/s", 0), new("mm/s", 3));

    public static readonly Dimension AngularSpeed = new("an angular speed", "2 deg/s", new("deg/s", 0), new("°/s", 0));

    public static readonly Dimension Percent = new("a percentage", "2 %", new Unit("%", 0));

    private static readonly Dimension[] All =
    [
        Number,
        Current,
        Time,
        Frequency,
        Voltage,
        Length,
        Resistance,
        Resistivity,
        Capacitance,
        AreaCapacitance,
        Charge,
        ChargeDensity,
        Slew,
        Transconductance,
        Irradiance,
        Illuminance,
        Power,
        DetectorGain,
        Area,
        Angle,
        Speed,
        AngularSpeed,
        Percent,
    ];

    public static Dimension? OfSymbol(string symbol) => All.FirstOrDefault(dimension => dimension.Find(symbol) is not null);

    public Unit? Find(string symbol) => Units.Where(unit => unit.Symbol == symbol).Cast<Unit?>().FirstOrDefault();
}
