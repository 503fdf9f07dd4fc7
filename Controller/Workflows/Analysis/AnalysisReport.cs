using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Reports.Runs;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Models.Stimuli;
using ScottPlot;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Analysis;

/// <summary>The source of a capture, for its report.</summary>
/// <param name="Facts">Details such as the file's layout and the channel.</param>
/// <param name="Warnings">The assumptions that were needed to read the file.</param>
internal sealed record CaptureOrigin(string Title, bool Simulated, (string Name, string Value)[] Facts, string[] Warnings);

/// <summary>Writes a self-contained HTML report on a captured train that this program did not command.</summary>
internal static class AnalysisReport
{
    private const int Stretches = 1000,
        MaxPoints = 400;

    /// <returns>The full path of the file.</returns>
    public static string Write(string folder, string file, TrainAnalysis analysis, CaptureOrigin origin) =>
        Page.Write(
            folder,
            file,
            "analysis.liquid",
            new
            {
                origin.Title,
                origin.Simulated,
                analysis.Verdict,
                Summary = AnalysisWording.Summary(analysis.Train),
                Facts = origin.Facts.Select(fact => new { fact.Name, fact.Value }),
                Warnings = origin.Warnings.Concat(AnalysisWording.Warnings(analysis.Train)),
                Problems = AnalysisWording.Problems(analysis),
                Charts = Charts(analysis.Train),
                AnalysisWording.Headings,
                AnalysisWording.Uncertainty,
                Rows = analysis.Measurements.Select(AnalysisWording.Row),
                Recipient = analysis.Recipient is { } to ? $"{Describe(to.Electrode)} Limits: {to.Limits.Profile}." : null,
                Waiver = analysis.Recipient?.Waiver?.Reason,
                Safety = analysis.Safety.Select(finding => RunReport.Margin(finding, analysis.Recipient?.Return is not null)),
                Doubts = AnalysisWording.Doubts(analysis),
                Predictions = AnalysisWording.Predictions(analysis),
            }
        );

    public static IEnumerable<Chart> Charts(MeasuredTrain train)
    {
        yield return Whole(train);
        if (train.Leading is { } leading && leading.AmplitudeUa.Most < Pulse.MaxCurrentUa / 100)
        {
            yield return MeanPulse(train);
        }

        if (train.Pulses.Length > 1)
        {
            Series Charges(Polarity polarity) =>
                new(
                    Words(polarity),
                    train
                        .Pulses.Index()
                        .Where(p => p.Index % (1 + train.Pulses.Length / MaxPoints) == 0)
                        .Select(p => (p.Index + 1.0, (double?)p.Item.ChargeNc(polarity).Value)),
                    Joined: false
                );
            yield return CellCharts.Curves(
                "Charge, pulse by pulse.",
                "pulse",
                "charge (nC)",
                [Charges(Polarity.Cathodic), Charges(Polarity.Anodic)]
            );
        }
    }

    private static Chart Whole(MeasuredTrain train)
    {
        var capture = train.Capture;
        var (unitUs, unit) = (capture.CurrentsUa.Count * capture.SampleUs) switch
        {
            < 2e3 => (1, "µs"),
            < 5e6 => (1e3, "ms"),
            _ => (1e6, "s"),
        };
        var plot = Chart.Start($"time ({unit})", "current (µA)");
        Chart.Line(
            plot,
            Extremes(capture.CurrentsUa)
                .Select(i => new Coordinates((capture.StartUs + i * capture.SampleUs) / unitUs, capture.CurrentsUa[i])),
            Chart.Measured,
            1,
            "captured"
        );
        var found =
            from pulse in train.Pulses.Where((_, i) => i % (1 + train.Pulses.Length / MaxPoints) == 0)
            from phase in pulse.Phases
            select new Coordinates(
                (phase.StartUs.Value + phase.EndUs.Value) / 2 / unitUs,
                pulse.BaselineUa + phase.Sign * phase.AmplitudeUa.Value
            );
        Chart.Points(plot, found, Chart.Accent, 6, "phases of whole pulses");
        Chart.LegendOnTop(plot);
        return Chart.Finish(plot, "The whole capture.", wide: true, height: 250);
    }

    private static Chart MeanPulse(MeasuredTrain train)
    {
        var (shape, leadUs) = TrainShape.MeanPulse(train);
        var pulses = train.UsualPulses;
        var outline = new List<Coordinates> { new(-leadUs, 0) };
        foreach (var (i, phase) in pulses[0].Phases.Index())
        {
            double fromUs = pulses.Average(p => p.Phases[i].StartUs.Value - p.StartUs),
                toUs = pulses.Average(p => p.Phases[i].EndUs.Value - p.StartUs),
                heightUa = phase.Sign * pulses.Average(p => p.Phases[i].AmplitudeUa.Value);
            outline.AddRange([new(fromUs, 0), new(fromUs, heightUa), new(toUs, heightUa), new(toUs, 0)]);
        }

        var plot = Chart.Start("time in the pulse (µs)", "current (µA)");
        Chart.Line(
            plot,
            outline.Append(new(Math.Max(outline[^1].X, shape.DurationUs - leadUs), 0)),
            Chart.Asked,
            4,
            "as measured"
        );
        Chart.Line(
            plot,
            shape.Segments.Select((bin, k) => new Coordinates((k + 0.5) * bin.DurationUs - leadUs, bin.CurrentUa)),
            Chart.Measured,
            1.3f,
            "mean of the samples"
        );
        Chart.LegendOnTop(plot);
        return Chart.Finish(plot, "The mean pulse, less the baseline.");
    }

    /// <summary>The indices of the minimum and maximum sample in each interval, so that downsampling loses no pulse.</summary>
    private static IEnumerable<int> Extremes(ArraySegment<float> samples)
    {
        int length = 1 + samples.Count / Stretches;
        for (int first = 0; first < samples.Count; first += length)
        {
            var (low, high) = (first, first);
            for (int i = first; i < Math.Min(first + length, samples.Count); i++)
            {
                (low, high) = (samples[i] < samples[low] ? i : low, samples[i] > samples[high] ? i : high);
            }

            yield return Math.Min(low, high);
            yield return Math.Max(low, high);
        }
    }
}
