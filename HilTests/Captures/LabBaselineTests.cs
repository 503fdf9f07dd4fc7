using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

[Trait("Needs", "LabFiles")]
public class LabBaselineTests : CliTest
{
    [Fact]
    public void Two_cuts_of_one_real_pulse_agree_within_their_uncertainty()
    {
        (double Value, double Uncertainty) Imbalance(string name)
        {
            var json = Cli("analyze", LabFiles.PathOf(name), "--json").Json;
            var found = json.List("measurements").Single(m => m.Text("name") == "imbalance");
            return (found.Number("value"), found.Number("uncertainty"));
        }

        var (whole, cut) = (Imbalance("pedot-1.csv"), Imbalance("pedot-1-cut.csv"));
        Assert.Equal(whole.Value, cut.Value, Math.Min(whole.Uncertainty, cut.Uncertainty));

        // Read independently, it is 1.2 % from the level after the pulse, and 3.1 % from that before it.
        Assert.All([whole, cut], one =>
        {
            Assert.InRange(one.Value, 1.2, 3.1);
            Assert.InRange(one.Uncertainty, 0.5, 1);
        });
    }
}
