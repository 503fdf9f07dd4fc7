using System.Globalization;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

public class CellLibraryTests
{
    private static readonly CableGolden[] Golden = CableGolden.Parse(
        File.ReadAllText(Repository.PathOf("HilTests/Data/cable-golden.csv"))
    );

    private static readonly CurrentSource Point = new() { Centre = new(0, 0, 50), ResistivityOhmCm = 1000 };

    private static readonly CellStimulation Axon = new()
    {
        Cell = CellType.Axon,
        Electrode = Point,
        Pulse = Pulse.Biphasic(10, 100),
    };

    [Theory]
    [InlineData("M01", false)]
    [InlineData("M21", false)]
    [InlineData("B01", true)]
    public void A_threshold_is_that_of_NEURON_whatever_the_pulses_own_amplitude(string id, bool fromText)
    {
        var row = Golden.Single(one => one.Id == id);
        var type = CellType.All.Single(one => one.Name == row.Case.Cell.Name);
        var found = new CellStimulation
        {
            Cell = fromText
                ? type.WithShape(File.ReadAllText(Repository.PathOf($"Models/Cells/Morphologies/{type.Name}.swc")))
                : type,
            Electrode = row.Case.Feeds[0].Source,
            Pulse = row.Case.Feeds[0].Current.Shape.Scaled(37),
        }.FindThreshold();

        Assert.Equal(ThresholdOutcome.Found, found.Outcome);
        Assert.InRange(found.AmplitudeUa!.Value / row.ThresholdUa, 0.99, 1.01);
        Assert.Empty(found.Warnings);
    }

    [Theory]
    [InlineData(0, ThresholdOutcome.ElectrodeInsideCell, "The electrode is inside the cell.")]
    [InlineData(1e6, ThresholdOutcome.NoThresholdInRange, "No threshold was found up to 10 mA.")]
    public void A_missing_threshold_is_null_and_has_its_reason(double heightUm, ThresholdOutcome outcome, string reason)
    {
        var found = (Axon with { Electrode = Point with { Centre = new(0, 0, heightUm) } }).FindThreshold();

        Assert.Equal((null, outcome, reason), (found.AmplitudeUa, found.Outcome, found.Warnings[0]));
    }

    [Fact]
    public void An_electrode_over_the_place_where_spikes_are_counted_gets_a_warning()
    {
        var found = (Axon with { Electrode = Point with { Centre = new(1750, 0, 50) } }).FindThreshold();

        Assert.Contains("passive charging", Assert.Single(found.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void What_was_assumed_about_a_tracing_is_a_warning_and_reads_the_same_in_every_culture()
    {
        var (usual, comma) = (CultureInfo.CurrentCulture, (CultureInfo)CultureInfo.InvariantCulture.Clone());
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NegativeSign) = (",", "−");
        CultureInfo.CurrentCulture = comma;
        try
        {
            var cell = CellType.Midget.WithShape("1 1 -20.5 0 0 5 -1\n2 -3 -40.5 0 0 0.5 1");
            var warnings = (Axon with { Cell = cell }).FindThreshold().Warnings;

            Assert.Contains("Rows of type -3 are taken as dendrite.", warnings);
            Assert.Contains("Positions are in the file's frame, where the soma is at (-20.5, 0, 0) µm.", warnings);
        }
        finally
        {
            CultureInfo.CurrentCulture = usual;
        }
    }

    [Fact]
    public void A_bad_tracing_is_refused_at_once_with_its_line() =>
        Assert.Equal(2, Assert.Throws<CellException>(() => CellType.Alpha.WithShape("1 1 0 0 0 5 -1\n2 2 9 0 0 1 7")).Line);

    [Fact]
    public void A_cancelled_search_throws() =>
        Assert.Throws<OperationCanceledException>(() => Axon.FindThreshold(new CancellationToken(canceled: true)));

    [Fact]
    public void Bad_arguments_are_named()
    {
        Refused.Naming("AmplitudeUa", () => (Axon with { Pulse = Pulse.Biphasic(0, 100) }).FindThreshold());
        Refused.Naming("DurationUs", () => (Axon with { Pulse = Pulse.Biphasic(1, 6e6) }).FindThreshold());
        Refused.Naming("shorter than the time step", () => (Axon with { Pulse = Pulse.Biphasic(1, 10) }).FindThreshold());
        Refused.Naming("StepUs", () => (Axon with { StepUs = double.NaN }).FindThreshold());
        Refused.Naming("Centre", () => Point with { Centre = new(0, double.NaN, 0) });
        Refused.Naming("DiameterUm", () => Point with { DiameterUm = -1 });
        Refused.Naming("ResistivityOhmCm", () => Point with { ResistivityOhmCm = 0 });
        Refused.Naming("currentUa", () => Point.PotentialMv(default, double.NaN));
        Refused.Naming("infinite at a point source", () => Point.PotentialMv(Point.Centre, 1));
    }

    /// <summary>In SI units: ρI / 4πr for a point; ρI / 4a on a disk, and half of that one radius above its centre.</summary>
    [Fact]
    public void A_field_follows_the_closed_forms()
    {
        var disk = Point with { DiameterUm = 100 };

        Assert.Equal(1e3 * 10 * -2e-6 / (4 * Math.PI * 50e-6), Point.PotentialMv(default, -2), 9);
        Assert.Equal(1e3 * 10 * 2e-6 / (4 * 50e-6), disk.PotentialMv(disk.Centre, 2), 9);
        Assert.Equal(1e3 * 10 * 2e-6 / (8 * 50e-6), disk.PotentialMv(default, 2), 9);
    }
}
