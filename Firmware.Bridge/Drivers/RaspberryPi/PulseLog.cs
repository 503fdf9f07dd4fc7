using MathNet.Numerics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>
/// One pulse as the pulse thread saw it: the time of every edge, and the readings between. Made once and reused.
/// </summary>
internal sealed class PulseLog
{
    public const int MaxReadings = 256;

    private const int Samples = 400,
        MaxEdges = 32;

    private readonly long[] edgesNs = new long[MaxEdges];
    private readonly (long Ns, int Stretch, short Current, short Voltage)[] readings = new (long, int, short, short)[
        MaxReadings + MaxEdges
    ];
    private int edges,
        count;
    private (long Pulse, long OpenNs, long OnsetNs, long CloseNs) window;

    /// <summary>Each stretch between two edges may have one reading even when the rest are used up.</summary>
    public bool HasRoom => count < MaxReadings || (count < readings.Length && readings[count - 1].Stretch != edges);

    public void Begin(long pulse, long openNs, long onsetNs, long closeNs) =>
        (window, edges, count) = ((pulse, openNs, onsetNs, closeNs), 0, 0);

    public void AddEdge(long timeNs) => edgesNs[edges++] = timeNs;

    public void AddReading(long timeNs, (short Current, short Voltage) codes) =>
        readings[count++] = (timeNs, edges, codes.Current, codes.Voltage);

    /// <summary>
    /// Lays the readings on an even grid. The edges are where their time stamps put them, and between two edges each
    /// moment takes the nearest reading, with the voltage carried on along its slope. Null if some stretch has none.
    /// </summary>
    /// <param name="originNs">Tick 0 of the program.</param>
    public Capture? ToCapture(long originNs, double currentStepUa, double voltageStepV)
    {
        var byStretch = readings.Take(count).ToLookup(reading => reading.Stretch);
        if (byStretch.Count <= edges)
        {
            return null;
        }

        var slopes = byStretch.ToDictionary(
            stretch => stretch.Key,
            stretch =>
                stretch.Count() < 8
                    ? 0
                    : Fit.Line(
                        [.. stretch.Select(r => (double)(r.Ns - window.OpenNs))],
                        [.. stretch.Select(r => (double)r.Voltage)]
                    ).B
        );

        // No finer than the readings themselves, or repeated ones would pass for a quiet signal.
        double sampleNs = (double)(window.CloseNs - window.OpenNs) / Math.Clamp(count, 16, Samples);
        int lead = (int)((window.OnsetNs - window.OpenNs) / sampleNs);
        double startNs = window.OnsetNs - lead * sampleNs;
        var means = Enumerable
            .Range(0, (int)((window.CloseNs - startNs) / sampleNs))
            .Select(i =>
            {
                (double current, double voltage, double from) = (0, 0, startNs + i * sampleNs);
                foreach (var stretch in byStretch)
                {
                    double begin = Math.Max(from, stretch.Key == 0 ? from : edgesNs[stretch.Key - 1]);
                    double end = Math.Min(from + sampleNs, stretch.Key == edges ? double.MaxValue : edgesNs[stretch.Key]);
                    var nearest = stretch.MinBy(reading => Math.Abs(reading.Ns - (begin + end) / 2));
                    double share = Math.Max(0, end - begin) / sampleNs;
                    (current, voltage) = (
                        current + share * nearest.Current,
                        voltage + share * (nearest.Voltage + slopes[stretch.Key] * ((begin + end) / 2 - nearest.Ns))
                    );
                }

                return (Current: (short)Math.Round(current), Voltage: (short)Math.Round(voltage));
            })
            .ToArray();
        return new Capture(
            0,
            window.Pulse,
            (startNs - originNs) / 1e3,
            sampleNs / 1e3,
            lead,
            [.. means.Select(mean => mean.Current)],
            currentStepUa,
            [.. means.Select(mean => mean.Voltage)],
            voltageStepV
        );
    }
}
