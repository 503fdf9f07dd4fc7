using RetinaHil.Controller.Records;
using RetinaHil.Models.Percepts;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

internal static class PerceptWording
{
    public const string Disc =
        "The optic disc follows pulse2percept: it is 1.5° above the horizontal in the visual field, "
        + "where a real eye has it below.";

    public static string Name(SpatialKind kind) => kind == SpatialKind.Scoreboard ? "scoreboard model" : $"{Words(kind)} model";

    public static string Picture(PictureRecord picture)
    {
        var electrodes = picture.Electrodes;
        string Span(Func<PictureElectrode, double> ua) =>
            string.Join(" to ", new[] { electrodes.Min(ua), electrodes.Max(ua) }.Select(one => Number(one, 3)).Distinct())
            + " µA";
        return $"{picture.Pattern}, by {Words(picture.Encoding)} on {electrodes.Count(e => e.Grey > 0)} of "
            + $"{Count(electrodes.Length, "electrode")} in {Count(picture.Groups, "raster group")}. "
            + $"Their thresholds are {Span(e => e.ThresholdUa)}, and they may have {Span(e => e.MostUa)}";
    }

    /// <summary>The spatial model, and where the implant lies.</summary>
    public static string Model(PerceptModel model)
    {
        var (eye, xUm, yUm, rotationDeg) = model.Placement;
        string lambda = model.Kind == SpatialKind.Scoreboard ? "" : $" and lambda {Amount(model.LambdaUm, "um")}";
        return $"A prediction of the {Name(model.Kind)} (Beyeler et al. 2019), "
            + $"with rho {Amount(model.RhoUm, "um")}{lambda}. The implant "
            + $"is in the {Words(eye)} eye at ({Number(xUm)}, {Number(yUm)}) µm from the fovea, turned {Number(rotationDeg)}°.";
    }

    /// <summary>Where each part of a prediction for electrodes comes from.</summary>
    public static IEnumerable<string> Sources(PerceptModel model)
    {
        yield return model.Kind == SpatialKind.BiphasicAxonMap
            ? "Brightness, size and streak follow Granley and Beyeler 2021, with pulse2percept's constants."
            : "Brightness and size are fitted to one Argus I user (Nanduri et al. 2012).";
        yield return "Neighbouring electrodes interact by their delay, as in two users (Horsager et al. 2011).";
        if (model.Fading is { } fading)
        {
            yield return $"Brightness fades to 2 % in {Amount(fading.FadeS, "s", 3)}, "
                + $"and persists for {Amount(fading.PersistS, "s", 3)} "
                + "(Avraham et al. 2021). Images show the end of the stimulus.";
        }

        if (model.Kind != SpatialKind.Scoreboard)
        {
            yield return Disc;
        }
    }

    /// <summary>All that is said beside a percept's images.</summary>
    public static IEnumerable<string> Lines(PerceptRecord percept, bool isLight) =>
        [Model(percept.Model), .. isLight ? [] : Sources(percept.Model), .. percept.Notes];
}
