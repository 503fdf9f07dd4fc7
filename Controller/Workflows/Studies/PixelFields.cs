using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The fields of one array with each pixel shape, as in Fig. 3 of Werginz 2020.</summary>
/// <param name="ua">The current of each lit pixel.</param>
internal sealed class PixelFields(PixelArray array, double ua)
{
    private readonly Dictionary<(ArrayField, int), double> referencesMv = [];

    public ArrayField[] Shapes { get; } =
    [.. Enum.GetValues<PixelShape>().Select(shape => new ArrayField(array with { Shape = shape }))];

    public double[] HeightsUm { get; } = [.. Enumerable.Range(0, 51).Select(i => array.RetinaUm * i / 50)];

    /// <summary>The potential relative to the medium just above the retina, as in the paper.</summary>
    public double Mv(ArrayField field, int lit, double x, double z)
    {
        double Sum(double atX, double atZ) => Enumerable.Range(0, lit).Sum(pixel => field.Millivolts(pixel, atX, 0, atZ));
        if (!referencesMv.TryGetValue((field, lit), out double referenceMv))
        {
            referenceMv = Sum(0, array.RetinaUm);
            referencesMv[(field, lit)] = referenceMv;
        }

        return ua * (Sum(x, z) - referenceMv);
    }

    public double? OnAxis(ArrayField field, int lit, double z) => z < field.FloorUm ? null : Mv(field, lit, 0, z);

    public IEnumerable<Chart> Draw() => Draw(1, "one pixel lit").Concat(Draw(array.Count, "all lit"));

    private IEnumerable<Chart> Draw(int lit, string words)
    {
        yield return CellCharts.Curves(
            $"On a pixel's axis, {words}.",
            "height (µm)",
            "mV",
            Shapes.Select(f => new Series(Words(f.Array.Shape), HeightsUm.Select(z => (z, OnAxis(f, lit, z))), Marked: false)),
            wide: true
        );
        var blank = Map.Blank(0, array.RetinaUm / 2, array.RetinaUm, 64);
        foreach (var field in Shapes)
        {
            var cut = blank.Fill(i => Mv(field, lit, blank.Place(i).XUm, blank.Place(i).YUm));
            yield return LightCharts.Draw(
                new("cut", "mV", $"{Words(field.Array.Shape)}, {words}.", cut),
                "height (µm)",
                cut.Values.Max(Math.Abs),
                510,
                340
            );
        }
    }
}
