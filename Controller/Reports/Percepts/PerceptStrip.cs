using RetinaHil.Controller.Records;
using RetinaHil.Models.Percepts;
using SkiaSharp;

namespace RetinaHil.Controller.Reports.Percepts;

/// <summary>
/// Percepts as PNG images: a row of square panels for each frame. The words "model prediction" are part of each predicted panel,
/// so that a copy of the image keeps them. One thread may use it at a time.
/// </summary>
internal sealed class PerceptStrip
{
    private const int Side = 250,
        Gap = 4,
        TextSize = 13;

    private const string Label = "model prediction";

    private static readonly SKColor Text = new(0xd0, 0xd7, 0xde),
        Dimmer = new(0x56, 0xb4, 0xe9),
        Brighter = new(0xe6, 0x9f, 0x00);

    private (PerceptModel Model, PerceptGrid Grid, SpatialModel Spatial)? kept;

    public static string Url(byte[] png) => $"data:image/png;base64,{Convert.ToBase64String(png)}";

    /// <summary>One image, with white for its peak.</summary>
    public static byte[] Draw(PerceptImage image, string title) => Png([[PanelOf(title, image, image.Peak)]], 2 * Side);

    /// <summary>The picture, the ideal percept, the captured one and their difference, as far as the frames have them.</summary>
    /// <remarks>All frames share one scale of brightness.</remarks>
    public byte[] Draw(params IReadOnlyList<PerceptRecord> frames)
    {
        var (model, grid) = (frames[0].Model, frames[0].Grid);
        kept = kept is { } same && (same.Model, same.Grid) == (model, grid) ? same : (model, grid, model.On(grid));
        var spatial = kept.Value.Spatial;
        var images = frames
            .Select(f => (Ideal: spatial.Draw(f.Ideal), Captured: f.Captured is { } lit ? spatial.Draw(lit) : null))
            .ToArray();
        double white = images.Max(pair => Math.Max(pair.Ideal.Peak, pair.Captured?.Peak ?? 0));
        IEnumerable<Panel> Row(PerceptRecord frame, (PerceptImage Ideal, PerceptImage? Captured) pair)
        {
            if (frame.Picture is { } picture)
            {
                string title = frame.EndS is { } endS ? $"Picture at {endS:F2} s" : "Picture";
                yield return new(title, [.. picture.Greys.Select(grey => new SKColor(grey, grey, grey))], null);
            }

            yield return PanelOf(pair.Captured is null ? "Percept" : "Ideal stimulus", pair.Ideal, white);
            if (pair.Captured is { } captured)
            {
                yield return PanelOf("Captured stimulus", captured, white);
                yield return PanelOf(
                    $"Difference: {pair.Ideal.DifferencePercent(captured):F1} %",
                    captured.Minus(pair.Ideal),
                    white / 2,
                    isSigned: true
                );
            }
        }

        return Png([.. frames.Zip(images, (frame, pair) => Row(frame, pair).ToArray())], Side);
    }

    private static Panel PanelOf(string title, PerceptImage image, double full, bool isSigned = false)
    {
        SKColor Shade(float value)
        {
            var color = isSigned ? (value < 0 ? Dimmer : Brighter) : SKColors.White;
            double share = Math.Min(1, Math.Abs(value) / Math.Max(full, 1e-30));
            return new(
                (byte)Math.Round(share * color.Red),
                (byte)Math.Round(share * color.Green),
                (byte)Math.Round(share * color.Blue)
            );
        }

        return new(title, [.. image.Brightness.Select(Shade)], image.Grid);
    }

    private static byte[] Png(Panel[][] rows, int side)
    {
        using var surface = SKSurface.Create(
            new SKImageInfo(rows.Max(row => row.Length) * (side + Gap) - Gap, rows.Length * side)
        );
        using var font = new SKFont(ScottPlot.Fonts.GetTypeface(Chart.Font, bold: false, italic: false), TextSize);
        foreach (var (y, row) in rows.Index())
        {
            foreach (var (x, panel) in row.Index())
            {
                Draw(surface.Canvas, panel, SKRect.Create(x * (side + Gap), y * side, side, side), font);
            }
        }

        using var image = surface.Snapshot();
        using var png = image.Encode();
        return png.ToArray();
    }

    private static void Draw(SKCanvas canvas, Panel panel, SKRect box, SKFont font)
    {
        const int Margin = 8;
        int pixels = (int)Math.Round(Math.Sqrt(panel.Colors.Length));
        using var bitmap = new SKBitmap(pixels, pixels) { Pixels = panel.Colors };
        using var image = SKImage.FromBitmap(bitmap);
        using var ink = new SKPaint { Color = Text, IsAntialias = true };
        using var shadow = new SKPaint { Color = SKColors.Black, IsAntialias = true, IsStroke = true, StrokeWidth = 3 };
        void Write(string text, float x, float y, SKTextAlign align)
        {
            canvas.DrawText(text, x, y, align, font, shadow);
            canvas.DrawText(text, x, y, align, font, ink);
        }

        canvas.DrawImage(image, box, new SKSamplingOptions(SKFilterMode.Linear));
        Write(panel.Title, box.Left + Margin, box.Top + Margin + TextSize, SKTextAlign.Left);
        if (panel.Grid is not { } grid)
        {
            return;
        }

        double sideDeg = grid.StepDeg * grid.Pixels,
            barDeg = new[] { 0.1, 0.2, 0.5, 1, 2, 5, 10, 20 }.LastOrDefault(deg => deg <= sideDeg / 5, sideDeg / 5);
        float perDegree = (float)(box.Width / sideDeg),
            bottom = box.Bottom - Margin;
        Write(Label, box.Left + Margin, bottom, SKTextAlign.Left);
        Write($"{barDeg:G2}°", box.Right - Margin, bottom - 6, SKTextAlign.Right);
        canvas.DrawRect(box.Right - Margin - (float)barDeg * perDegree, bottom - 2, (float)barDeg * perDegree, 2, ink);
        var fovea = new SKPoint(
            box.Left + (float)(grid.StepDeg / 2 - grid.LeftDeg) * perDegree,
            box.Top + (float)(grid.StepDeg / 2 + grid.TopDeg) * perDegree
        );
        if (box.Contains(fovea))
        {
            ink.Color = new(0xd5, 0x5e, 0x00);
            canvas.DrawRect(fovea.X - 4, fovea.Y - 0.75f, 8, 1.5f, ink);
            canvas.DrawRect(fovea.X - 0.75f, fovea.Y - 4, 1.5f, 8, ink);
        }
    }

    /// <param name="Grid">Null for a picture, which is no prediction.</param>
    private sealed record Panel(string Title, SKColor[] Colors, PerceptGrid? Grid);
}
