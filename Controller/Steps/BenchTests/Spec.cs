using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>How to read a limit that is given as a single number.</summary>
internal enum LimitDirection
{
    EitherWay,
    AtMost,
    AtLeast,
}

/// <summary>A quantity that a test measures, and the limits that it is held to.</summary>
/// <param name="Unit">The base unit of <paramref name="Dimension"/>.</param>
internal sealed record Spec(string Key, Dimension Dimension, string Unit, LimitDirection LimitDirection)
{
    public double? Min { get; init; }

    public double? Max { get; init; }

    /// <summary>Another unit in which a limit may be written, whose size the test gives with each reading.</summary>
    public Dimension? Relative { get; init; }

    /// <summary>Whether the limits, and so the results, are in the relative unit.</summary>
    public bool IsRelative { get; init; }

    public static Spec Percent(string key, double? limit) =>
        new Spec(key, Dimension.Percent, "%", LimitDirection.EitherWay).Within(limit);

    public Spec Within(double? limit) =>
        this with
        {
            Min = LimitDirection switch
            {
                LimitDirection.EitherWay => -limit,
                LimitDirection.AtLeast => limit,
                _ => null,
            },
            Max = LimitDirection == LimitDirection.AtLeast ? null : limit,
        };

    /// <summary>With the limits of a file: one figure, <c>{min, max}</c>, or <c>none</c>.</summary>
    public Spec With(Node? node)
    {
        if (node is null || node.Is("none"))
        {
            return node is null ? this : Within(null);
        }

        var keys = node is Scalar ? null : node.Keys("min", "max");
        Node[] figures = keys is null ? [node] : [.. keys.Entries.Select(entry => entry.Value)];
        var first = figures.FirstOrDefault() ?? throw node.Error("give 'min', 'max' or both");
        bool relative =
            Relative is not null && first.Text().TrimEnd().EndsWith(Relative.Units[0].Symbol, StringComparison.OrdinalIgnoreCase);
        var (spec, dimension) = (this with { IsRelative = relative }, relative ? Relative! : Dimension);
        if (keys is null)
        {
            spec = spec.Within(LimitDirection == LimitDirection.EitherWay ? node.Positive(dimension) : node.Signed(dimension));
        }
        else
        {
            spec = spec with { Min = keys["min"]?.Signed(dimension), Max = keys["max"]?.Signed(dimension) };
        }

        return spec.Min >= spec.Max ? throw node.Error("'min' must be below 'max'") : spec;
    }

    /// <summary>It passes only if its whole interval is within the limits, and fails only if none of it is.</summary>
    /// <param name="found">Null if there is no reading.</param>
    /// <param name="perRelative">The size of the relative unit, in the base unit.</param>
    public ResultRecord Judge(
        string subject,
        Estimate? found,
        string? condition = null,
        string? note = null,
        double perRelative = 1
    )
    {
        double scale = IsRelative ? 1 / perRelative : 1;
        found = double.IsFinite(scale * (found?.Low + (found?.Value ?? 0) + (found?.High ?? 0)) ?? double.NaN) ? found : null;
        var (value, low, high) = (found?.Value * scale, found?.Low * scale, found?.High * scale);
        ResultStatus status;
        if (found is null)
        {
            status = ResultStatus.NotMeasured;
        }
        else if ((Min ?? Max) is null)
        {
            status = ResultStatus.NoLimit;
        }
        else if (low > Max || high < Min)
        {
            status = ResultStatus.Fail;
        }
        else if ((Min is null || low >= Min) && (Max is null || high <= Max))
        {
            status = ResultStatus.Pass;
        }
        else
        {
            status = ResultStatus.NotMeasured;
        }

        var result = new ResultRecord(subject, Key, condition, IsRelative ? Relative!.Units[0].Symbol : Unit, status)
        {
            Value = value,
            Low = low,
            High = high,
            Min = Min,
            Max = Max,
            Note = note ?? (found is null ? "the captures are too noisy or too coarse to show it" : null),
        };
        return result.IsUnmet ? result with { Message = TestWording.Problem(result) } : result;
    }
}
