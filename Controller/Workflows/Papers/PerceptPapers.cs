using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>
/// Our laws of appearance against pulse2percept's best model on the same patients' data. The published value of each claim is
/// pulse2percept's RMS error (at its commit ea39e409), which ours must be under.
/// </summary>
internal static class PerceptPapers
{
    private const string Log = "log10",
        Rating = "rating";

    public static IEnumerable<Figure> Redraw(string folder)
    {
        var data = new PerceptData(folder);
        static Claim Under(string where, string text, double peer, CrossValidated ours, string unit) =>
            new(where, text, Expectation.Below(peer), ours.Error, unit)
            {
                Note =
                    "Fitted to all the data, our constants are "
                    + $"{string.Join(", ", ours.Constants.Select(one => Number(one, 3)))}.",
                Cause = "We are no better than pulse2percept here. Its biphasic model was fitted to these same data.",
            };
        yield return new(
            "Errors on what was left out of each fit",
            "Each bound is the RMS error of pulse2percept's best model on those data. It is no figure of the paper.",
            [
                Under("Nanduri 2012", "Brightness, with each electrode left out", 0.143, data.Brightness(), Log),
                Under("Nanduri 2012", "Size, with each electrode left out", 0.160, data.Size(), Log),
                Under("Greenwald 2009", "Brightness, with each electrode left out but for its gain", 3.6, data.Ratings(), Rating),
                Under("Pérez Fornos 2012", "Fading, from the user's other traces", 2.40, data.Fading(byUser: false), Rating),
                Under("Pérez Fornos 2012", "Fading, from the other users", 2.40, data.Fading(byUser: true), Rating),
                Under("Horsager 2011", "Two electrodes, with each pair left out", 0.067, data.Pairs(), Log),
            ],
            []
        );
    }
}
