using RetinaHil.HilTests.Support;
using RetinaHil.Models.Psychophysics;

namespace RetinaHil.HilTests.Models;

public class PsychophysicsLibraryTests
{
    private static readonly StaircaseSettings Usual = new()
    {
        MinLevel = 5,
        MaxLevel = 200,
        StartLevel = 30,
        Seed = 1,
    };

    private static readonly Answer[] Rising = [.. Enumerable.Range(1, 40).Select(level => new Answer(level, level > 20))];

    [Theory]
    [InlineData(StaircaseMethod.Bayes, 60)]
    [InlineData(StaircaseMethod.QuestPlus, 60)]
    [InlineData(StaircaseMethod.UpDown, 60)]
    [InlineData(StaircaseMethod.Horsager, 125)]
    public void Each_method_finds_a_sharp_threshold_to_20_percent(StaircaseMethod method, int trials)
    {
        var staircase = Walk(Usual with { Method = method }, 55);

        Assert.Equal(trials, staircase.Answers.Length);
        Assert.InRange(staircase.Estimate().Threshold!.Value, 55 / 1.2, 55 * 1.2);
        Assert.Throws<InvalidOperationException>(() => staircase.NextLevel());
        Assert.Throws<InvalidOperationException>(() => staircase.Record(50, true));
    }

    [Theory]
    [InlineData(StaircaseMethod.Bayes, 1000, "above")]
    [InlineData(StaircaseMethod.Bayes, 1, "below")]
    [InlineData(StaircaseMethod.UpDown, 1000, "above")]
    [InlineData(StaircaseMethod.UpDown, 1, "below")]
    public void A_threshold_outside_the_limits_has_no_number_and_no_level_leaves_them(
        StaircaseMethod method,
        double threshold,
        string side
    )
    {
        var staircase = Walk(Usual with { Method = method }, threshold);
        var estimate = staircase.Estimate();

        Assert.All(staircase.Answers.Select(answer => answer.Level).OfType<double>(), level => Assert.InRange(level, 5, 200));
        Assert.Equal((null, null, null), (estimate.Threshold, estimate.ThresholdLow, estimate.Slope));
        Assert.Contains(side, estimate.Warnings[0], StringComparison.Ordinal);
    }

    [Fact]
    public void A_short_staircase_warns_and_a_shorter_one_gives_no_estimate()
    {
        Assert.Contains("only 12 trials", Walk(Usual with { Trials = 12 }, 35).Estimate().Warnings[^1], StringComparison.Ordinal);
        Assert.Throws<InvalidOperationException>(() => new Staircase(Usual).Estimate());
    }

    [Fact]
    public void The_widest_range_of_levels_can_be_searched() =>
        Assert.NotNull(
            new Staircase(Usual with { MaxLevel = 5e6, Method = StaircaseMethod.QuestPlus, CatchShare = 0 }).NextLevel()
        );

    [Fact]
    public void A_falling_curve_is_fitted_only_when_it_is_declared()
    {
        Answer[] falling = [.. Rising.Select(answer => answer with { Yes = !answer.Yes })];
        var undeclared = PsychometricFit.Of(falling);

        Assert.Null(undeclared.Threshold);
        Assert.Contains("Falls", undeclared.Warnings[1], StringComparison.Ordinal);
        Assert.Equal(20.5, PsychometricFit.Of(falling, new() { Falls = true, Shape = CurveShape.Normal }).Threshold!.Value, 0.2);
    }

    [Fact]
    public void Bad_arguments_are_named()
    {
        Refused.Naming("MinLevel", () => new Staircase(Usual with { MinLevel = 0 }));
        Refused.Naming("MaxLevel", () => new Staircase(Usual with { MaxLevel = double.NaN }));
        Refused.Naming("StartLevel", () => new Staircase(Usual with { StartLevel = 300 }));
        Refused.Naming("Trials", () => new Staircase(Usual with { Trials = 7 }));
        Refused.Naming("CatchShare", () => new Staircase(Usual with { CatchShare = 20 }));
        Refused.Naming("Method", () => new Staircase(Usual with { Method = (StaircaseMethod)9 }));
        Assert.Throws<ArgumentOutOfRangeException>("level", () => new Staircase(Usual).Record(0, false));
        Refused.Naming("8 trials", () => PsychometricFit.Of([]));
        Refused.Naming("8 trials", () => PsychometricFit.Of(Rising[..7]));
        Refused.Naming("two levels", () => PsychometricFit.Of(Enumerable.Repeat(Rising[0], 30)));
        Refused.Naming("a level is NaN", () => PsychometricFit.Of([.. Rising, new(double.NaN, true)]));
        Refused.Naming("null for a catch trial", () => PsychometricFit.Of([.. Rising, new(0, false)]));
        Refused.Naming("FalseAlarmRate", () => new PsychometricSettings { FalseAlarmRate = 50 });
        Refused.Naming("LapseRate", () => new PsychometricSettings { LapseRate = -0.1 });
        Assert.Throws<OperationCanceledException>(() => PsychometricFit.Of(Rising, cancel: new(canceled: true)));
    }

    /// <summary>With an observer who sees exactly the levels above a threshold.</summary>
    private static Staircase Walk(StaircaseSettings settings, double threshold)
    {
        var staircase = new Staircase(settings);
        while (!staircase.IsFinished)
        {
            double? level = staircase.NextLevel();
            staircase.Record(level, level > threshold);
        }

        return staircase;
    }
}
