using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Studies;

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
        var fields = request.Compute(_ => new PixelFields(array, ua));
        double besideUm = array.Circuit.ElectrodeDiameterUm / 2 + 4;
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
                ResultTable.Of(
                    "shapes",
                    fields.Shapes.Select(field => (field.Array.Shape, Talk: Crosstalk.Of(field))),
                    ("shape", c => c.Shape),
                    ("one_lit_mv", c => ua * c.Talk.OneLitMv),
                    ("all_lit_mv", c => ua * (c.Talk.OneLitMv + c.Talk.NeighboursMv)),
                    ("crosstalk_percent", c => 100 * c.Talk.NeighboursMv / c.Talk.OneLitMv),
                    ("contrast_percent", c => 100 * c.Talk.Contrast)
                ),
                ResultTable.Of(
                    "profiles",
                    fields.Shapes.SelectMany(field => fields.HeightsUm.Select(z => (Field: field, Z: z))),
                    ("shape", c => c.Field.Array.Shape),
                    ("height_um", c => c.Z),
                    ("one_lit_mv", c => fields.OnAxis(c.Field, 1, c.Z)),
                    ("all_lit_mv", c => fields.OnAxis(c.Field, array.Count, c.Z)),
                    ("one_lit_beside_mv", c => fields.Mv(c.Field, 1, besideUm, c.Z)),
                    ("all_lit_beside_mv", c => fields.Mv(c.Field, array.Count, besideUm, c.Z))
                ),
            ],
            fields.Draw
        ).Show(request);
    }
}
