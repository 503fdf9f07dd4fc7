namespace RetinaHil.Models.Psychophysics;

/// <summary>Which curve a psychometric fit uses, and which of its rates are fixed.</summary>
public sealed record PsychometricSettings
{
    /// <summary>The default is Weibull, which needs levels above zero.</summary>
    public CurveShape Shape
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(Shape));
    }

    /// <summary>The chance of a yes with no stimulus, from 0 to 0.6. Give 0.5 for a choice of two. Null to fit it.</summary>
    public double? FalseAlarmRate
    {
        get;
        init => field = value is { } rate ? Require.Within(rate, 0, 0.6, nameof(FalseAlarmRate)) : null;
    }

    /// <summary>The chance of a no to the easiest stimulus, from 0 to 0.3. Null to fit it.</summary>
    public double? LapseRate
    {
        get;
        init => field = value is { } rate ? Require.Within(rate, 0, 0.3, nameof(LapseRate)) : null;
    }

    /// <summary>True if yes gets rarer as the level rises, as flicker does with rate.</summary>
    public bool Falls { get; init; }

    /// <summary>For a comparison of two intervals, where a slip of the finger goes either way.</summary>
    internal static PsychometricSettings Match { get; } =
        new()
        {
            Shape = CurveShape.Normal,
            FalseAlarmRate = 0.01,
            LapseRate = 0.01,
        };

    /// <summary>To the scale on which yes rises, and back again.</summary>
    internal double InvertIfFalling(double level)
    {
        if (!Falls)
        {
            return level;
        }

        return Shape == CurveShape.Weibull ? 1 / level : -level;
    }
}
