using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Papers;

/// <summary>One run of every paper, with a tiny population and one made-up patient.</summary>
public sealed class ReproducedPapers : CliTest
{
    /// <summary>Ten times the golden thresholds of these pulses, so the model must match them.</summary>
    public const string Patient = """
        subject,electrode,stim_type,stim_amp,pulse_dur,interphase_dur,source
        S00,A1,single_pulse,26.79192,4,4,fig_3
        S00,A1,single_pulse,484.0613,0.075,0.075,fig_3
        S00,A1,single_pulse,85.50034,0.45,0.45,fig_3
        """;

    public ReproducedPapers() =>
        Result = Cli("reproduce", "--population", "3", "--data", Write("patient.csv", Patient), "--json", "--out", Out);

    internal CliResult Result { get; }
}

public sealed class ReproduceTests(ReproducedPapers all) : CliTest, IClassFixture<ReproducedPapers>
{
    private readonly JsonNode[] claims = all.Result.Json.List("claims");

    private JsonNode Claim(string text) => Assert.Single(claims, claim => claim.Text("claim") == text);

    [Fact]
    public void Every_paper_has_claims_in_the_contracts_form_and_differences_do_not_fail_the_command()
    {
        Assert.Equal(0, all.Result.ExitCode);
        Assert.Equal(["horsager", "werginz", "thesis", "ourep"], claims.Select(claim => claim.Text("paper")).Distinct());
        Assert.InRange(claims.Count(claim => claim.Text("origin") == "printed"), 40, 200);
        Assert.Distinct(claims.Select(claim => claim.Text("claim")));
        Assert.All(claims, claim =>
        {
            Assert.All(["unit", "where", "tolerance", "tolerance_reason"], key => Assert.NotEmpty(claim.Text(key)));
            double? Optional(string key) => claim[key]?.GetValue<double>();
            double low = Optional("low") ?? double.MinValue,
                high = Optional("high") ?? double.MaxValue;
            bool agrees = claim["agrees"]!.GetValue<bool>();
            Assert.InRange(claim.Number("published"), low, high);
            Assert.Equal(agrees, claim["cause"] is null);
            Assert.True(!agrees || (Optional("computed") >= low && Optional("computed") <= high));
            Assert.True(agrees || !(Optional("computed") > low && Optional("computed") < high));
        });
        Assert.Equal(claims.Count(claim => claim["cause"] is not null), all.Result.Json.Number("differing"));
    }

    /// <summary>The third column is from NEURON, the golden tables, or a separate program for the OUReP cell.</summary>
    [Theory]
    [InlineData("Rate of the train with the least charge", 50, 50, true)]
    [InlineData("Pulse width of the train with the least charge", 0.089, 0.265, false)]
    [InlineData("Threshold of one pulse: shortest over longest width", 18.06744, 48.40613 / 2.679192, true)]
    [InlineData("Fast pool emptied after 20 ms", 100, 91, true)]
    [InlineData("Sustained release of a terminal, after 100 ms", 0.5, 0.485, true)]
    [InlineData("Sustained release of a terminal, after 2 s", 0.5, 0.208, false)]
    [InlineData("Bipolar rheobase", 0.7, 0.61, true)]
    [InlineData("Bipolar chronaxie", 3.5, 3.72, true)]
    [InlineData("Ganglion chronaxie", 1, 2.25, false)]
    [InlineData("Threshold over the axon: 125 µm disk, 0.1 ms", 4.21, 3.353, false)]
    [InlineData("Threshold over the soma: 125 µm disk, 2 ms", 0.49, 0.344, false)]
    [InlineData("Threshold over the axon: 500 µm disk, 50 ms", 0.33, 0.229, false)]
    [InlineData("Threshold over the soma: 500 µm disk, 0.1 ms", 13.29, 8.588, false)]
    [InlineData("Potential outside the dendrites", 68.3, 70, true)]
    [InlineData("Potential outside the terminal", 38.8, 39.8, true)]
    [InlineData("Depolarisation with 100 mV on the film", 19.5, 20.8, true)]
    [InlineData("Depolarisation with a retina of 1000 Ω·cm", 26.9, 27.6, true)]
    [InlineData("Depolarisation with gap fluid of 100 Ω·cm", 18.1, 19.6, true)]
    [InlineData("Depolarisation at 200 % of the length", 24.1, 25.5, true)]
    [InlineData("Hyperpolarisation at 200 % of the length", -17.9, -20.3, false)]
    public void A_claim_has_the_papers_value_and_an_independent_one(string text, double published, double ours, bool agrees)
    {
        var claim = Claim(text);
        Assert.Equal(published, claim.Number("published"), 1e-4);
        Assert.Equal(1, claim.Number("computed") / ours, 0.01);
        Assert.Equal(agrees, claim["agrees"]!.GetValue<bool>());
    }

    /// <summary>At this size the population's claims say nothing, so the thesis is left out.</summary>
    [Theory]
    [InlineData("horsager", 2)]
    [InlineData("werginz", 9)]
    [InlineData("ourep", 5)]
    public void No_more_claims_differ_than_are_known_to(string paper, int known) =>
        Assert.Equal(known, claims.Count(claim => claim.Text("paper") == paper && claim["cause"] is not null));

    [Fact]
    public void What_was_tuned_read_off_a_figure_or_made_smaller_says_so()
    {
        Assert.False(Claim("Depolarisation with 100 mV on the film")["blind"]!.GetValue<bool>());
        Assert.True(Claim("Bipolar rheobase")["blind"]!.GetValue<bool>());
        Assert.Equal("Fig. 3B", Assert.Single(claims, claim => claim.Text("origin") == "digitised").Text("where"));
        Assert.Collection(
            all.Result.Json.List("notes"),
            note => Assert.Contains("no curve for Horsager's Fig. 4B,", note.ToString()),
            note => Assert.Contains("no test of the thesis", note.ToString())
        );
    }

    [Fact]
    public void The_report_has_every_claim_and_a_drawing_under_each_figure()
    {
        string path = all.Result.Json.Text("report"),
            page = File.ReadAllText(path);
        Assert.Equal(claims.Length, Regex.Count(page, ">(agrees|differs)</span>"));
        Assert.Equal(all.Result.Json.Number("differing"), Regex.Count(page, ">differs</span>"));
        Assert.Equal(
            1 + claims.Length,
            File.ReadAllLines(Path.Combine(Path.GetDirectoryName(path)!, "reproduce-claims.csv")).Length
        );
        string[] figures =
        [
            .. page.Split("<h3>")
                .Where(part =>
                    part.StartsWith("Fig", StringComparison.Ordinal) || part.StartsWith("Table", StringComparison.Ordinal)
                ),
        ];
        Assert.Equal(
            "3 4 5 6 7 8 2 3 4 5 6 7 8 18 19 6 5 6 7 8 9 10 11",
            string.Join(' ', figures.Select(figure => Regex.Match(figure, "[0-9]+").Value))
        );
        Assert.All(figures, figure => Assert.Contains("<img", figure));
        Assert.All(Regex.Matches(page, "base64,([^\"]+)"), image =>
            Assert.Equal(
                "svg",
                XDocument.Parse(Encoding.UTF8.GetString(Convert.FromBase64String(image.Groups[1].Value))).Root!.Name.LocalName
            )
        );
    }

    [Fact]
    public void One_paper_is_shown_as_a_table_and_a_flag_for_another_is_warned_of()
    {
        var result = Cli("reproduce", "OUReP-2021", "--seed", "2", "--out", Out);
        Assert.Equal(0, result.ExitCode);
        Assert.Matches(@"outside the dendrites +68\.3 +70\.1 +mV +3 % +agrees +not blind", result.Output);
        Assert.Matches(@"Hyperpolarisation at 200 % .* DIFFERS", result.Output);
        Assert.DoesNotContain("Werginz", result.Output);
        Assert.Contains("--seed has no effect here", result.Error);
    }
}
