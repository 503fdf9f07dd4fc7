using System.Text.Json.Serialization;

namespace RetinaHil.Controller.Records;

/// <summary>What a bench test found.</summary>
/// <param name="Conditions">Its settings in words. Two runs are compared only where these are the same.</param>
internal sealed record TestRecord(
    string Kind,
    string Conditions,
    ImmutableArray<ResultRecord> Results,
    ImmutableArray<TestCurve> Curves
)
{
    /// <summary>By electrode, what its probes measured.</summary>
    public OrderedDictionary<string, LoadRecord> Loads { get; init; } = [];
}

/// <summary>One quantity of one electrode, channel or pixel.</summary>
/// <param name="Condition">What sets it apart from others of the same quantity, such as a polarity.</param>
internal sealed record ResultRecord(string Subject, string Quantity, string? Condition, string Unit, ResultStatus Status)
{
    /// <summary>The one quantity that is a word: whether the load is what the bench file says.</summary>
    public const string Connection = "connection";

    /// <summary>Also the kind of the test that measures it, whose data sheet has a map of the array.</summary>
    public const string Impedance = "impedance";

    /// <summary>Null if there was no reading, or only a lower bound.</summary>
    public double? Value { get; init; }

    /// <summary>With <see cref="High"/>, what the reading's doubt allows.</summary>
    public double? Low { get; init; }

    public double? High { get; init; }

    /// <summary>The limits.</summary>
    public double? Min { get; init; }

    public double? Max { get; init; }

    /// <summary>Of a connection: ok, open, short, dead or wrong-load.</summary>
    public string? State { get; init; }

    /// <summary>Where it was found, or why it was not.</summary>
    public string? Note { get; init; }

    /// <summary>What is wrong, in a sentence, if it keeps its test from passing.</summary>
    public string? Message { get; init; }

    /// <summary>A limit that could not be checked is not met.</summary>
    [JsonIgnore]
    public bool IsUnmet =>
        Status == ResultStatus.Fail
        || (Status == ResultStatus.NotMeasured && ((Min ?? Max) is not null || Quantity == Connection));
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
