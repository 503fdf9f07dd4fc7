using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.HilTests.Psychophysics;

/// <summary>The three worked examples of Watson 2017, J Vis 17(3):10, as the questplus package records them.</summary>
public class QuestPlusTests
{
    private static readonly double[] LogLevels = [.. Enumerable.Range(-40, 41).Select(decibels => decibels / 20.0)];

    [Fact]
    public void Threshold_alone_follows_Watsons_32_trials()
    {
        var (levels, posterior) = Play(32, [5, 6, 15, 18, 21], [3.5], [0.02]);
        Assert.Equal(
            [
                -18,
                -22,
                -25,
                -28,
                -30,
                -22,
                -13,
                -15,
                -16,
                -18,
                -19,
                -20,
                -21,
                -22,
                -23,
                -19,
                -20,
                -20,
                -18,
                -18,
                -19,
                -17,
                -17,
                -18,
                -18,
                -18,
                -19,
                -19,
                -19,
                -19,
                -19,
                -19,
            ],
            levels
        );
        Assert.Equal(-20, 20 * posterior.Grid[posterior.Mode].Threshold, 1e-9);
        Assert.Equal(-20.3936, 20 * posterior.Mean, 1e-4);
    }

    [Fact]
    public void Threshold_and_slope_follow_Watsons_64_trials()
    {
        var (levels, posterior) = Play(64, [2, 14, 17, 21, 26, 38, 41, 42, 47, 49, 53], [2, 3, 4, 5], [0.02]);
        Assert.Equal([-18, -22, -12, -13, -15, -16, -17, -18], levels[..8]);
        Assert.Equal(-1225, levels.Sum());
        Assert.Equal((-1, 3, 0.5, 0.02), posterior.Grid[posterior.Mode]);
    }

    [Fact]
    public void Threshold_slope_and_lapses_follow_Watsons_128_trials()
    {
        int[] wrong = [5, 6, 15, 17, 25, 34, 44, 48, 57, 64, 78, 80, 85, 88, 96, 112, 116, 118, 119, 124];
        var (levels, posterior) = Play(128, wrong, [2, 3, 4, 5], [0, 0.01, 0.02, 0.03, 0.04]);
        Assert.Equal([-18, -22, -25, -28, -30, -21, -12, -14], levels[..8]);
        Assert.Equal(-2362, levels.Sum());
        Assert.Equal((-1, 5, 0.5, 0.04), posterior.Grid[posterior.Mode]);
    }

    private static (int[] Decibels, Posterior Posterior) Play(int trials, int[] wrong, double[] slopes, double[] lapses)
    {
        var posterior = new Posterior(new CurveGrid(LogLevels, slopes, [0.5], lapses) { Hazard = 1 }, _ => 1);
        var quest = new QuestPlus(posterior, LogLevels);
        int[] levels = new int[trials];
        for (int trial = 1; trial <= trials; trial++)
        {
            int choice = quest.Choose(LogLevels.Length);
            levels[trial - 1] = choice - 40;
            posterior.Learn(LogLevels[choice], !wrong.Contains(trial));
        }

        return (levels, posterior);
    }
}
