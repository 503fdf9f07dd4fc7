using RetinaHil.Controller.Records;
using RetinaHil.Models.Percepts;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Steps.Light;

/// <summary>What would be seen of the currents of photovoltaic pixels.</summary>
internal static class PixelPercept
{
    /// <summary>Werginz et al. 2020, section 2.5, for a pixel of 40 µm.</summary>
    private const double ThresholdUa = 0.2;

    /// <param name="asked">The protocol's <c>percept</c>. Without one, it is a scoreboard on the fovea.</param>
    public static PerceptRecord Of(PixelArray array, float[] currentsUa, PerceptModel? asked)
    {
        var model = (asked ?? Usual(array)) with { Fading = null };
        var sites = SitesOf(array, model.Placement);
        return new(
            model,
            model.GridFor(sites),
            [
                .. sites
                    .Zip(currentsUa, (site, ua) =>
                        new Phosphene(site, Math.Round(ua / ThresholdUa, 3), model.RhoUm, model.LambdaUm)
                    )
                    .Where(phosphene => phosphene.Brightness >= 1)
                    .Select(phosphene => new LitSite(phosphene, 0)),
            ],
            [
                "A pixel's brightness is its modelled current in one pulse of the brightest frame. "
                    + $"It is dark under {ThresholdUa} µA, which Werginz et al. 2020 give for 40 µm pixels. "
                    + "No patients' data stand behind this, and it has no fading.",
            ]
        );
    }

    /// <summary>Pixels lie under the retina, far from the axons.</summary>
    public static PerceptModel Usual(PixelArray array) =>
        PerceptModel.Usual(SpatialKind.Scoreboard) with
        {
            RhoUm = array.PitchUm / 2,
        };

    /// <summary>The sample's y is up, as the person would see it.</summary>
    public static ImmutableArray<Site> SitesOf(PixelArray array, Placement placement) =>
        [.. array.Centres().Select((centre, i) => Site.At($"pixel {i + 1}", placement.Of(centre.XUm, -centre.YUm)))];
}
