using RetinaHil.HilTests.Support;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Fields;

namespace RetinaHil.HilTests.Cells;

public class SwcTests
{
    private const string Plain = "1 1 0 0 0 5 -1\n4 3 0 0 -15 1 1\n5 2 25 0 0 0.5 1\n6 2 45 0 0 0.5 5\n";

    private static IEnumerable<Compartment> ById(Morphology shape) =>
        shape.Compartments.Select(c => c with { Parent = c.Parent < 0 ? -1 : (int)shape[c.Parent].Id }).OrderBy(c => c.Id);

    [Fact]
    public void A_soma_is_a_sphere_and_its_children_start_on_its_surface()
    {
        var shape = Swc.Read(Plain);
        Assert.Equal([100, 20, 20, 20], shape.Compartments.Select(c => Math.Round(c.AreaUm2 / Math.PI, 9)));
        Assert.Equal(new Position(0, 0, -10), shape[1].Centre);
        Assert.Empty(shape.Notes);
    }

    [Theory]
    [InlineData(
        "# NeuroMorpho\r\n#  SCALE 1.0\r\n\r\n 1 1 0 0 0 5 -1\r\n 2 1 0 -5 0 5 1\r\n 3 1 0 5 0 5 1\r\n 4 3 0 0 -15 1 1\r\n "
            + "5 2 25 0 0 .5 3\r\n 6 2 45 0 0 .5 5 \r\n"
    )]
    [InlineData("6 2 45 0 0 0.5 5\n5 2 25 0 0 0.5 1 # axon\n1 1 0 0 0 5 -1\n4 4 0 0 -15 1 1")]
    [InlineData("n,type,x,y,z,radius,parent\n1,1,0,0,0,5,-1\n4, 3, 0, 0, -15, 1, 1\n5,2,25,0,0,0.5,1\n6,2,45,0,0,0.5,5")]
    [InlineData("1.0e0\t1\t0\t0\t0\t5\t0\textra\n4\t3\t0\t0\t-1.5e1\t1\t1\n5\t2\t25\t0\t0\t0.5\t1\n6\t2\t45\t0\t0\t0.5\t5.000")]
    [InlineData("1 1 0 0 0 5 -1\n2 3 0 0 -3 1 1\n4 3 0 0 -15 1 2\n5 2 25 0 0 0.5 1\n9 2 25 0 0 0 5\n6 2 45 0 0 0.5 9")]
    [InlineData("4 3 0 0 -15 1 -1\n1 1 0 0 0 5 4\n5 2 25 0 0 0.5 1\n6 2 45 0 0 0.5 5")]
    public void The_same_cell_written_another_way_has_the_same_compartments(string text) =>
        Assert.Equal(ById(Swc.Read(Plain)), ById(Swc.Read(text)));

    [Fact]
    public void The_order_of_the_rows_changes_nothing()
    {
        string[] lines = File.ReadAllLines(Repository.PathOf("Models/Cells/Morphologies/alpha-rgc.swc"));
        new Random(1).Shuffle(lines);
        Assert.Equal(CellType.Alpha.Reference.Shape.Compartments.AsEnumerable(), Swc.Read(string.Join('\n', lines)).Compartments);
    }

    [Theory]
    [InlineData("7 2 60 0 0 0.5 99", 5, "row 7 names parent 99, which is missing")]
    [InlineData("9 2 70 0 0 1 7\n7 2 60 0 0 0.5 8\n8 2 65 0 0 0.5 7", 6, "row 7 is in a loop")]
    [InlineData("7 2 60 0 0 0.5 7", 5, "row 7 is in a loop")]
    [InlineData("5 2 60 0 0 0.5 1", 5, "same id as the row on line 3")]
    [InlineData("7 2 60 0 0 0.5 -1", 5, "one connected tree")]
    [InlineData("7 1 60 0 0 5 6", 5, "second soma")]
    [InlineData("7 2 60 0 0 0 6", 5, "has radius 0")]
    [InlineData("7 2 60 0 0 0,5 6", 5, "radius: '0,5' is not a number with a decimal point")]
    [InlineData("7,2,60,0,0,0,5,6", 5, "decimal comma")]
    [InlineData("7 2 NaN 0 0 1 6", 5, "x: 'NaN'")]
    [InlineData("7.5 2 60 0 0 1 6", 5, "whole number")]
    [InlineData("7 2 60 0", 5, "needs 7 values")]
    public void A_bad_row_is_named_with_its_line(string rows, int line, string cause)
    {
        var error = Assert.Throws<CellException>(() => Swc.Read(Plain + rows));
        Assert.Equal(line, error.Line);
        Assert.Contains(cause, error.Message);
    }

    [Theory]
    [InlineData("# nothing", "has 0")]
    [InlineData("1 3 0 0 0 1 -1", "no soma")]
    [InlineData("1 1 0 0 0 5000 -1", "in micrometres")]
    public void A_file_that_is_no_cell_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<CellException>(() => Swc.Read(text)).Message);

    [Fact]
    public void What_has_to_be_assumed_is_said()
    {
        var outline = Swc.Read("1 1 4 0 0 0.1 -1\n2 1 0 4 0 0.1 1\n3 1 -4 0 0 0.1 2\n4 1 0 -4 0 0.1 3\n5 12 0 0 14 1 2");
        Assert.Equal((4, Region.Dendrite, 10), (outline[0].RadiusUm, outline[1].Region, outline[1].LengthUm));
        Assert.Collection(outline.Notes, note => Assert.Contains("one sphere", note), note => Assert.Contains("type 12", note));
        Assert.Contains("no axon", CellType.Midget.On(outline).Shape.Notes[^1]);
        Assert.Throws<CellException>(() => CellType.Bipolar.On(outline));

        var forked = Swc.Read(Plain + "7 5 60 0 0 1 6\n8 6 70 5 0 1 7\n9 6 70 -5 0 1 7");
        Assert.Equal(5, forked.In(Region.Axon).Length);
        var bipolar = CellType.Bipolar.On(forked);
        Assert.Equal([8L, 9], bipolar.Terminals.Select(i => bipolar.Shape[i].Id));
        Assert.Contains("2 tips", bipolar.Shape.Notes[^1]);
        Assert.Contains("type 6", CellType.Alpha.On(Swc.Read(Plain + "7 2 900 0 0 1 6")).Shape.Notes[^1]);
        Assert.Contains("cut end", CellType.Alpha.On(forked).Shape.Notes[^1]);
    }
}
