using RetinaHil.Controller.Cli.Cells;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols.Light;
using RetinaHil.Controller.Reports;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Reports.Wording;

namespace RetinaHil.Controller.Cli.Light;

internal sealed class PixelFieldsStudy()
    : Study("pixel-fields", "The fields of four pixel shapes, one lit and all lit (Werginz 2020, Fig. 3)")
{
    private readonly Flag implant = new(
        "implant",
        "werginz-2020|prima|pixels-40",
        "Whose pitch, electrode and count to take [default: werginz-2020]"
    );
    private readonly Flag current = new("current", "CURRENT", "Of each lit pixel [default: 0.2uA]");
    private readonly Flag[] tissue =
    [
        new("retina", "LENGTH", "Its thickness [default: 100um]"),
        new("retina_resistivity", "RESISTIVITY", "[default: 1000 ohm*cm]"),
    ];

    protected override IEnumerable<Flag> Flags => [implant, current, .. tissue];

    protected override void Run(Request request)
    {
        PixelArray[] known = [PixelArray.Werginz, PixelArray.Prima, PixelArray.Fine];
        var array = ImplantReader.ReadPixels(
            request.Given(tissue),
            request[implant]?.OneOf(known.Select(a => (a.Name, a))) ?? known[0]
        );
        double ua = request[current]?.Within(Dimension.Current, 1e-4, 1e3, "0.1 nA to 1 mA") ?? 0.2;
        var fields = request.Compute(_ =>
            Enum.GetValues<PixelShape>().Select(shape => new ArrayField(array with { Shape = shape })).ToArray()
        );

        // As in the paper, against the medium just above the retina.
        var zeros = new Dictionary<(ArrayField, int), double>();
        double Mv(ArrayField field, int lit, double x, double z)
        {
            double Sum(double atX, double atZ) => Enumerable.Range(0, lit).Sum(pixel => field.Millivolts(pixel, atX, 0, atZ));
            return ua
                * (
                    Sum(x, z)
                    - (zeros.TryGetValue((field, lit), out double zero) ? zero : zeros[(field, lit)] = Sum(0, array.RetinaUm))
                );
        }

        double? OnAxis(ArrayField field, int lit, double z) => z < field.FloorUm ? null : Mv(field, lit, 0, z);
        double besideUm = array.Circuit.ElectrodeDiameterUm / 2 + 4;
        double[] heights = [.. Enumerable.Range(0, 51).Select(i => array.RetinaUm * i / 50)];
        IEnumerable<Chart> Draw(int lit, string words) =>
            fields
                .Select(field =>
                {
                    var cut = Map.Blank(0, array.RetinaUm / 2, array.RetinaUm, 64);
                    cut = cut.Fill(i => Mv(field, lit, cut.Place(i).XUm, cut.Place(i).YUm));
                    return LightCharts.Draw(
                        new("cut", "mV", $"{Words(field.Array.Shape)}, {words}.", cut),
                        "height (µm)",
                        cut.Values.Max(Math.Abs),
                        510,
                        340
                    );
                })
                .Prepend(
                    CellCharts.Curves(
                        $"On a pixel's axis, {words}.",
                        "height (µm)",
                        "mV",
                        fields.Select(f => new Series(
                            Words(f.Array.Shape),
                            heights.Select(z => (z, OnAxis(f, lit, z))),
                            Marked: false
                        )),
                        wide: true
                    )
                );

        new Findings(
            "Pixel shapes",
            [
                $"{array.Count} pixels of {Amount(array.PitchUm, "um")}, each lit one giving {Amount(ua, "uA")}, "
                    + $"under {Amount(array.RetinaUm, "um")} of retina.",
                $"The table has the voltage across a bipolar cell, from {Chip.SomaUm} "
                    + $"to {Crosstalk.TopUm} µm above the central electrode. Crosstalk is what all the "
                    + "others add to that pixel's own. Contrast is bright less dark over bright, under a grating of single rows.",
            ],
            [
                Sheet.Of(
                    "shapes",
                    fields.Select(field => (field.Array.Shape, Talk: Crosstalk.Of(field))),
                    ("shape", c => c.Shape),
                    ("one_lit_mv", c => ua * c.Talk.OneLitMv),
                    ("all_lit_mv", c => ua * (c.Talk.OneLitMv + c.Talk.NeighboursMv)),
                    ("crosstalk_percent", c => 100 * c.Talk.NeighboursMv / c.Talk.OneLitMv),
                    ("contrast_percent", c => 100 * c.Talk.Contrast)
                ),
                Sheet.Of(
                    "profiles",
                    fields.SelectMany(field => heights.Select(z => (Field: field, Z: z))),
                    ("shape", c => c.Field.Array.Shape),
                    ("height_um", c => c.Z),
                    ("one_lit_mv", c => OnAxis(c.Field, 1, c.Z)),
                    ("all_lit_mv", c => OnAxis(c.Field, array.Count, c.Z)),
                    ("one_lit_beside_mv", c => Mv(c.Field, 1, besideUm, c.Z)),
                    ("all_lit_beside_mv", c => Mv(c.Field, array.Count, besideUm, c.Z))
                ),
            ],
            () => Draw(1, "one pixel lit").Concat(Draw(array.Count, "all lit"))
        ).Show(request);
    }
}
