using System.Text.Json.Serialization;

namespace RetinaHil.Controller.Records;

/// <summary>What a bench test found.</summary>
/// <param name="Conditions">The test's settings in words. Two runs are compared only if these are equal.</param>
internal sealed record TestRecord(
    string Kind,
    string Conditions,
    ImmutableArray<ResultRecord> Results,
    ImmutableArray<TestCurve> Curves
)
{
    /// <summary>The kind of test whose readings are also written as a table.</summary>
    public const string Film = "film";

    /// <summary>Sentences on what the test assumed, and on what follows from its results.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>The map of a chip. Empty for other tests.</summary>
    public ImmutableArray<PixelRecord> Pixels { get; init; } = [];

    /// <summary>The load that the test's probe pulses measured, by electrode name.</summary>
    public OrderedDictionary<string, LoadRecord> Loads { get; init; } = [];

    public static string FilmFile(int step) => $"film-{step}.csv";
}

/// <summary>One quantity of one electrode, channel or pixel.</summary>
/// <param name="Condition">Distinguishes results of the same quantity, for example by polarity.</param>
internal sealed record ResultRecord(string Subject, string Quantity, string? Condition, string Unit, ResultStatus Status)
{
    /// <summary>The only quantity whose result is a word. It tells whether the load matches the bench file.</summary>
    public const string Connection = "connection";

    /// <summary>
    /// The name of both a quantity and the test that measures it. That test's data sheet has a map of the array.
    /// </summary>
    public const string Impedance = "impedance";

    /// <summary>Null if there was no reading, or only a lower bound.</summary>
    public double? Value { get; init; }

    /// <summary>The lower end of the reading's uncertainty interval. <see cref="High"/> is the upper end.</summary>
    public double? Low { get; init; }

    public double? High { get; init; }

    /// <summary>The lower limit. <see cref="Max"/> is the upper limit.</summary>
    public double? Min { get; init; }

    public double? Max { get; init; }

    /// <summary>The state of a connection: ok, open, short, dead or wrong-load.</summary>
    public string? State { get; init; }

    /// <summary>Where the value was found, or why it could not be measured.</summary>
    public string? Note { get; init; }

    /// <summary>A sentence that says what is wrong, if this result keeps the test from passing.</summary>
    public string? Message { get; init; }

    /// <summary>A limit that could not be checked is not met.</summary>
    [JsonIgnore]
    public bool IsUnmet =>
        Status == ResultStatus.Fail
        || (Status == ResultStatus.NotMeasured && ((Min ?? Max) is not null || Quantity == Connection));
}

/// <summary>One pixel of a map, at its place on the chip.</summary>
/// <param name="Percent">Its response, of the typical pixel's. Null if it was not read, and so is its state.</param>
internal sealed record PixelRecord(double XUm, double YUm, double? Percent, string? State)
{
    public const string Good = "good",
        Weak = "weak",
        Dead = "dead";
}

internal enum CurveStyle
{
    /// <summary>Markers with no line.</summary>
    Points,

    /// <summary>A dashed line, for what was expected.</summary>
    Reference,

    /// <summary>Open markers, for a paper's data.</summary>
    Published,
}

/// <summary>Curves with the same caption share a plot.</summary>
internal sealed record TestCurve(
    string Caption,
    string XLabel,
    string YLabel,
    string Legend,
    ImmutableArray<double> X,
    ImmutableArray<double> Y
)
{
    /// <summary>Null for a plain line.</summary>
    public CurveStyle? Style { get; init; }

    public static TestCurve Of(
        string caption,
        string xLabel,
        string yLabel,
        string legend,
        IEnumerable<(double X, double Y)> points
    )
    {
        static double Short(double value) => double.Parse($"{value:G6}", System.Globalization.CultureInfo.InvariantCulture);
        (double X, double Y)[] finite = [.. points.Where(point => double.IsFinite(point.X + point.Y))];
        return new(caption, xLabel, yLabel, legend, [.. finite.Select(p => Short(p.X))], [.. finite.Select(p => Short(p.Y))]);
    }
}
