using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Flashes spots one after another, and reads the chip's current under each. They go in batches. Each batch begins and ends with
/// a marker of three spots, which proves that no current is given to the wrong spot.
/// </summary>
/// <param name="flash">One flash, whose level and timing all spots take.</param>
/// <param name="spot">The size of a marker's spots.</param>
internal sealed class SpotScan(LightRequest flash, PixelArray array, ScanSpot spot)
{
    /// <summary>With its markers a batch fills two of a DLPC900's 24-bit images, and takes under a second at 60 Hz.</summary>
    private const int BatchSpots = 46;

    private const int SamplesPerFlash = 60;

    /// <summary>The range, in times the current under one spot. A marker gives about four.</summary>
    private const double Headroom = 10;

    private int markers;

    /// <summary>The first reason why a batch was not read.</summary>
    public string? Problem { get; private set; }

    /// <summary>The largest current that a marker gave.</summary>
    public double MarkerUa { get; private set; }

    public static int Batches(int spots) => (spots + BatchSpots - 1) / BatchSpots;

    /// <summary>No batch gives more light than this, which lights all that a spot can reach in every flash.</summary>
    public LightRequest Envelope(double reachUm) => Showing(new Spot(2 * reachUm), BatchSpots + 2, "the whole chip");

    /// <summary>Null for a spot whose batch was not read.</summary>
    public Reading?[] Read(IReadOnlyList<Spot> spots, ImplantRecorder recorder, Step step, Action onBatch)
    {
        var (currents, batches) = (new Reading?[spots.Count], Batches(spots.Count));
        double spotUa =
            spot.Share(0, 0) * array.Circuit.PhotocurrentUa(flash.Stimulus.IrradianceMwMm2, flash.Setup.Device.WavelengthNm);

        // Each batch is spread over the whole chip, so that a drift of the lamp looks like no patch of weak pixels.
        foreach (int[] batch in Enumerable.Range(0, spots.Count).GroupBy(i => i % batches, (_, some) => some.ToArray()))
        {
            var series = new SpotSeries([Marker(), .. batch.Select(i => ImmutableArray.Create(spots[i])), Marker()]);
            var light = new LightStep(step, Showing(series, series.Frames, $"{batch.Length} spots in turn, between two markers"));
            var recording = recorder.Record(light, Headroom * spotUa, flash.Stimulus.Pulses!.WidthUs / SamplesPerFlash);
            onBatch();
            if (Heights(recording) is { } heights)
            {
                foreach (var (frame, index) in batch.Index())
                {
                    currents[index] = heights[frame + 1];
                }
            }
        }

        return currents;
    }

    private Reading[]? Heights(ImplantRecording recording)
    {
        if (recording.Trace is not { } trace)
        {
            Problem ??= recording.Problem;
            return null;
        }

        // A photodiode hardly sees a spot, so the markers are looked for in all the trace's lead.
        var found = new FlashCurrents(
            trace with
            {
                StartDoubtUs = Math.Max(trace.StartDoubtUs, -trace.StartUs),
            },
            recording.Program
        );
        Reading[] heights = [.. Enumerable.Range(0, (int)recording.Program.Flashes).Select(found.HeightUa)];
        double leastUa = Math.Max(heights[0].Doubt, 0.1 * heights.Max(height => height.Value));
        if (Math.Min(heights[0].Value, heights[^1].Value) <= leastUa)
        {
            Problem ??= "the chip gave no current clear of the noise; check its place, its wiring and the channel's gain";
            return null;
        }

        MarkerUa = Math.Max(MarkerUa, Math.Max(heights[0].Value, heights[^1].Value));
        return heights;
    }

    /// <summary>Each lies elsewhere, since a pixel without a shunt would fill up.</summary>
    private ImmutableArray<Spot> Marker()
    {
        const double GoldenDeg = 137.508;
        double angleDeg = GoldenDeg * ++markers,
            distanceUm = array.RadiusUm * (0.2 + 0.05 * (markers % 7));
        return
        [
            .. from third in Enumerable.Range(0, 3)
            let place = new ChipPlace(0, 0, angleDeg + 120 * third).InField((distanceUm, 0))
            select new Spot(spot.DiameterUm) { XUm = place.XUm, YUm = place.YUm },
        ];
    }

    private LightRequest Showing(Pattern pattern, int flashes, string description)
    {
        double periodUs = 1e6 / flash.Stimulus.Pulses!.FrequencyHz;
        return flash with
        {
            Stimulus = flash.Stimulus with { Pattern = pattern, FrameUs = periodUs, DurationUs = flashes * periodUs },
            Description = description,
        };
    }
}
