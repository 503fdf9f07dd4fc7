using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Percepts;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Pictures;

/// <summary>A stretch of a picture in which no electrode's grey changes.</summary>
/// <param name="Number">The pattern's own frame.</param>
/// <param name="Greys">For each electrode of the array, from 0 to 1.</param>
/// <param name="Sweeps">Its length in periods of the highest rate. Each raster group fires once in a sweep.</param>
internal sealed record PictureFrame(int Number, double[] Greys, long Sweeps);

/// <summary>A step's <c>picture</c>, read and sampled at the electrodes. No limit is known yet.</summary>
/// <param name="Pulse">At 1 µA.</param>
/// <param name="FrequencyHz">The highest rate.</param>
/// <param name="LeastHz">The lowest rate, which is the same where grey sets the amplitude.</param>
/// <param name="Multiple">Where grey sets the rate: the amplitude, over the threshold at the lowest rate.</param>
/// <param name="Groups">For each electrode of the array, its raster group from 0.</param>
internal sealed record PictureRequest(
    PatternChoice Choice,
    ImmutableArray<PictureFrame> Frames,
    PictureEncoding Encoding,
    Pulse Pulse,
    double FrequencyHz,
    double LeastHz,
    double Multiple,
    double MostUa,
    int[] Groups,
    ImmutableHashSet<string> Dead,
    PerceptPredictor Percept
)
{
    public int GroupCount => Groups.Max() + 1;

    /// <summary>A pulse for each electrode that may be used. Their amplitudes are chosen when the step is put to Safety.</summary>
    public IEnumerable<Train> Trains =>
        Percept.Sites.Where(site => !Dead.Contains(site.Name)).Select(site => new Train(site.Name, Pulse, Timing.Once()));

    /// <summary>The frame as it lies in the percept's square of the visual field.</summary>
    public byte[] Thumbnail(PictureFrame frame)
    {
        const int Points = 81;
        double sideUm = Percept.Grid.StepDeg * Percept.Grid.Pixels * Retina.UmPerDegree(0);
        return PictureSampler.Draw(Choice.Pattern, frame.Number, Points, sideUm);
    }
}
