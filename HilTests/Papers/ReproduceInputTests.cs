using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Workflows.Papers;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Perception;
using Tolerance = RetinaHil.Controller.Workflows.Papers.Tolerance;

namespace RetinaHil.HilTests.Papers;

public sealed class ReproduceInputTests : CliTest
{
    private const string Header =
        "subject,electrode,source,stim_type,stim_amp,pulse_dur,interphase_dur,stim_freq,pulse_num,ref_amp,delay_dur\n";

    [Theory]
    [InlineData("did you mean 'werginz'", "wergins")]
    [InlineData("must be a whole number", "thesis", "--population", "0")]
    [InlineData("no-such.csv", "--data", "no-such.csv")]
    public void A_bad_argument_is_refused_before_any_work(string cause, params string[] args)
    {
        var result = Cli(["reproduce", .. args, "--out", Out]);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
        Assert.False(Directory.Exists(Out));
    }

    [Theory]
    [InlineData("S,A1,fig_3,single,50,1,1", "'single' is not known")]
    [InlineData("S,A1,fig_3,single_pulse,-50,1,1", "stim_amp: '-50' must be from")]
    [InlineData("S,A1,fig_5,variable_duration,50,1,1,,2", "'stim_freq' is missing")]
    [InlineData("S,A1,fig_5,variable_duration,50,1,1,500,2", "would overlap")]
    [InlineData("S,A1,fig_7,bursting_triplets,50,0.45,1,,16", "multiple of 3")]
    [InlineData("S,A1,s,latent_addition,50,1,0.5,,,50,20", "would overlap")]
    [InlineData("S,A1,s,latent_addition,0.01,0.075,6,,,900,20", "no θ fits")]
    public void A_bad_row_of_data_is_named_with_its_line(string row, string cause)
    {
        var result = Cli("reproduce", "--data", Write("data.csv", Header + row), "--json", "--out", Out);
        Assert.Equal((2, 2), (result.ExitCode, result.Json.Number("line")));
        Assert.Contains(cause, result.Json.Text("error"));
    }

    [Fact]
    public void Data_from_a_spreadsheet_with_decimal_commas_gives_the_theta_that_made_it()
    {
        string path = Write("data.csv", ReproducedPapers.Patient.Replace(',', ';').Replace('.', ','));
        var curve = Assert.Single(PatientData.Read(TextFile.Read(path, Table.MaxMegabytes)));
        Assert.Equal(1, curve.FitTheta(HorsagerVariant.Published) / Math.Pow(10, 3.43), 1e-4);
        Assert.All(curve.Errors(HorsagerVariant.Published), error => Assert.Equal(0, error, 1e-5));
    }

    [Fact]
    public void Without_data_a_panel_shows_the_model_alone_and_claims_nothing_of_patients()
    {
        Assert.Contains("--data", Assert.Single(HorsagerPaper.Caveats([])));
        Assert.Empty(HorsagerPanel.All.SelectMany(panel => panel.Compare([])));
        Assert.EndsWith("for a typical θ.", HorsagerPanel.All[^1].Draw([]).Caption);
    }

    [Fact]
    public void The_brightness_matches_start_from_twice_the_threshold_of_the_slowest_train()
    {
        double At5Hz(string name) => HorsagerPanel.All.Single(panel => panel.Name == name).TypicalUa(5);
        Assert.Equal(2, At5Hz("Fig. 6B") / At5Hz("Fig. 4B"), 1e-6);
    }

    [Theory]
    [InlineData(-21.9, true)]
    [InlineData(-18.1, true)]
    [InlineData(-22.1, false)]
    [InlineData(-17.9, false)]
    [InlineData(20.0, false)]
    [InlineData(double.NaN, false)]
    [InlineData(null, false)]
    public void A_claim_agrees_only_with_a_value_inside_its_tolerance(double? ours, bool agrees)
    {
        var claim = new Claim("1", "", Tolerance.BorrowedChannels.Of(-20), ours, "mV");
        Assert.Equal((agrees, agrees), (claim.Agrees, claim.Explanation is null));
    }

    [Fact]
    public void No_change_and_no_finite_ratio_pass_for_a_rise_or_a_fall()
    {
        Assert.Equal(
            [false, true, false],
            new[] { 1, 1.01, double.PositiveInfinity }.Select(r => Claim.Greater("1", "", r).Agrees)
        );
        Assert.Equal([false, true], new[] { 1, 0.99 }.Select(r => Claim.Smaller("1", "", r).Agrees));
    }
}
