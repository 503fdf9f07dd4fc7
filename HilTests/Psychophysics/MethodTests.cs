using RetinaHil.HilTests.Support;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.HilTests.Psychophysics;

[Trait("Speed", "Slow")]
public class MethodTests : CliTest
{
    [Fact]
    public void The_default_method_in_60_trials_is_as_good_as_Horsagers_in_125_and_its_intervals_hold()
    {
        var study = Cli("simulate-observer", "--trials", "60", "--runs", "1000", "--seed", "1", "--json").Json;
        Assert.InRange(study.Number("rms_log10_error"), 0.02, 0.032);
        Assert.InRange(study.Number("ci95_coverage"), 0.92, 0.98);
        Assert.InRange(study.Number("bias_log10"), -0.005, 0.005);
        Assert.Equal(0.2, study.Number("catch_share"), 1e-9);
    }

    /// <summary>An independent simulation of 2,000 runs gave 0.032; 150 runs have a sampling error of 6 %.</summary>
    [Fact]
    public void Horsagers_procedure_has_its_known_error_with_half_the_trials_blank()
    {
        var study = Cli("simulate-observer", "--method", "horsager", "--trials", "125", "--runs", "150", "--json").Json;
        Assert.Equal(0.032, study.Number("rms_log10_error"), 0.006);
        Assert.Equal(0.5, study.Number("catch_share"), 0.01);
    }

    /// <summary>Levitt 1971: n-down one-up settles at 0.5^(1/n). Kaernbach 1991: unequal steps at up / (up + down).</summary>
    [Theory]
    [InlineData(1, 0.01, 0.5)]
    [InlineData(2, 0.01, 0.707)]
    [InlineData(3, 0.01, 0.794)]
    [InlineData(1, 0.03, 0.75)]
    public void A_staircase_settles_at_the_share_that_its_rule_implies(int down, double stepUp, double share)
    {
        var (staircase, random) = (new UpDownStaircase(new(down, 1, [0.01], [stepUp]), 1, 0.01, 100), new Random(3));
        int yes = 0;
        for (int trial = 0; trial < 20_000; trial++)
        {
            bool seen = random.NextDouble() < 1 - Math.Pow(2, -Math.Pow(staircase.Level, 3.5));
            staircase.Learn(new(staircase.Level, seen));
            yes += seen ? 1 : 0;
        }

        Assert.Equal(share, yes / 20_000.0, 0.01);
    }

    [Fact]
    public void In_Horsagers_staircase_a_blank_counts_and_a_false_alarm_raises_the_level()
    {
        var staircase = new UpDownStaircase(StaircaseRule.Horsager, 100, 1, 1000);
        double After(double? level, bool yes)
        {
            staircase.Learn(new(level, yes));
            return Math.Round(staircase.Level, 1);
        }

        Assert.Equal(
            [100, 100, 79.4, 100, 125.9],
            [After(100, true), After(null, false), After(100, true), After(null, true), After(100, false)]
        );
    }

    [Fact]
    public void A_fast_start_lasts_until_the_first_reversal()
    {
        var staircase = new UpDownStaircase(new(3, 1, [1], [1]) { IsLinear = true, StartsFast = true }, 10, 1, 100);
        Assert.Equal(
            [9, 8, 9, 9, 9, 8],
            "yynyyy".Select(answer =>
            {
                staircase.Learn(new(1, answer == 'y'));
                return staircase.Level;
            })
        );
    }

    [Theory]
    [InlineData("Bayes")]
    [InlineData("QuestPlus")]
    public void A_Bayesian_method_never_more_than_doubles_the_strongest_level_and_gives_up_at_the_top(string kind)
    {
        ImmutableArray<double> levels = [.. Enumerable.Range(0, 101).Select(i => Math.Pow(10, i / 50.0))];
        var search = new Search(Method.Usual(Enum.Parse<MethodKind>(kind)), levels, new Prior(2), new IndexedRandom(5));
        double strongest = 2;
        while (search.Ended is null)
        {
            double? level = search.Next();
            Assert.InRange(level ?? 1, 1, Math.Min(100, 2 * strongest));
            strongest = Math.Max(strongest, level ?? 0);
            search.Learn(new(level, false));
        }

        Assert.Equal(Ending.OutOfReach, search.Ended);
    }

    /// <summary>The first outputs of SplitMix64 from seed 0, as published with it. Stored runs resume by these.</summary>
    [Fact]
    public void The_random_numbers_never_change() =>
        Assert.Equal<ulong>(
            [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F],
            [new IndexedRandom(0)[0].Seed, new IndexedRandom(0)[1].Seed, new IndexedRandom(0)[2].Seed]
        );
}
