using RetinaHil.HilTests.Support;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Cells;

public class SwcDefaultsTests : CliTest
{
    private static string Tracing(double somaUm, double neuriteUm, int somaType = 1) =>
        $"1 {somaType} 0 0 0 {somaUm} -1\n2 3 0 0 -15 {neuriteUm} 1\n3 2 25 0 0 {neuriteUm} 1\n4 2 45 0 0 {neuriteUm} 3\n";

    [Theory]
    [InlineData(0, 0, 1, 0.5, "3 of 3 neurite rows have no radius")]
    [InlineData(-1, -1, 1, 0.5, "the soma has no radius")]
    [InlineData(1, 1, 1, 0.5, "placeholder")]
    [InlineData(1, 0.3, 1, 0.3, "a soma radius of 1 µm is too small")]
    [InlineData(2, 0.3, 3, 0.3, "the root, row 1, is taken as the soma")]
    [InlineData(5, 0, 1, 0.5, "--neurite-radius")]
    public void A_tracing_without_radii_or_soma_is_the_one_with_the_defaults_written_in(
        double somaUm,
        double neuriteUm,
        int somaType,
        double expectedUm,
        string says
    )
    {
        var shape = Swc.Read(Tracing(somaUm, neuriteUm, somaType));
        Assert.Equal(Swc.Read(Tracing(5, expectedUm)).Compartments.AsEnumerable(), shape.Compartments);
        Assert.Contains(shape.Notes, note => note.Contains(says));
    }

    [Fact]
    public void The_default_soma_is_that_of_the_built_in_cell() =>
        Assert.All([CellType.Midget, CellType.Alpha, CellType.Bipolar], type =>
            Assert.Equal(type.Reference.Shape[0].RadiusUm, type.WithShape(Tracing(0, 0)).Reference.Shape[0].RadiusUm)
        );

    [Fact]
    public void A_given_radius_fills_gaps_and_never_replaces_a_traced_one()
    {
        var given = new SwcDefaults(SomaUm: 8, NeuriteUm: 0.2);
        var shape = Swc.Read(Tracing(6, 0.7) + "5 2 60 0 0 0 4", given);
        Assert.Equal([6, 0.7, 0.7, 0.7, 0.2], shape.Compartments.Select(c => c.RadiusUm));
        Assert.Contains(shape.Notes, note => note.Contains("not used"));
        Assert.Throws<ArgumentOutOfRangeException>(() => CellType.Midget.WithShape(Tracing(0, 0), double.NaN, null));
    }

    [Fact]
    public void A_tracing_in_millimetres_is_not_swallowed_by_the_default_soma() =>
        Assert.Contains(
            "in micrometres",
            Assert.Throws<CellException>(() => Swc.Read("1 1 0 0 0 0.005 -1\n2 3 0.2 0 0 0.0005 1")).Message
        );

    [Fact]
    public void The_library_warns_with_the_threshold()
    {
        var found = new CellStimulation
        {
            Cell = CellType.Midget.WithShape(Tracing(1, 1)),
            Electrode = new CurrentSource(new Position(0, 0, 40), 0, 1000),
            Pulse = Pulse.FromSegments([new PulseSegment(CurrentUa: -1, DurationUs: 200)]),
        }.FindThreshold(TestContext.Current.CancellationToken);
        Assert.Contains(found.Warnings, warning => warning.Contains("so it is given 5 µm"));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void Flags_set_the_radii()
    {
        string cases = Write(
            "cases.csv",
            "cell,electrode,diameter_um,x_um,y_um,z_um,resistivity_ohm_cm,waveform,phase_ms,gap_ms\n"
                + "midget-rgc,point,0,0,0,40,1000,cathodic,0.2,0\n"
        );
        CliResult Predict(string tracing, params string[] flags) =>
            Cli(["predict", "cell", "--cases", cases, "--swc", Write("cell.swc", tracing), "--json", .. flags]);
        var filled = Predict(Tracing(0, 0), "--soma-radius", "7um", "--neurite-radius", "0.4um");
        Assert.Equal(Predict(Tracing(7, 0.4)).Json.Number("cases.0.predicted_ua"), filled.Json.Number("cases.0.predicted_ua"));
        Assert.Contains("so it is given 7 µm", filled.Error);
        Assert.Contains("for a traced shape", Cli("predict", "firing", "--soma-radius", "7um").Error);
    }
}
