using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The crosstalk and the profiles of four pixel shapes.</summary>
internal static class PixelFieldsStudy
{
    public static Findings Run(PixelArray array, double ua)
    {
        var fields = new PixelFields(array, ua);
        double besideUm = array.Circuit.ElectrodeDiameterUm / 2 + 4;
        return new Findings(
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
        );
    }
}
