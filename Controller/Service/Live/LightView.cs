using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;
using SkiaSharp;

namespace RetinaHil.Controller.Service.Live;

/// <summary>A step's first few frames as the mirrors show them, over the source's whole field.</summary>
/// <param name="Frames">Grey PNG images as data URLs. White is the longest that any mirror is on.</param>
internal sealed record LightView(
    string RunId,
    int Step,
    string Pattern,
    double WidthUm,
    double HeightUm,
    double WavelengthNm,
    string[] Frames,
    double FrameMs
)
{
    private const int MostFrames = 8,
        MostPixelsAcross = 512;

    public static LightView Of(string runId, StepRecord step, LightProgram program)
    {
        var grid = program.Device.Grid;
        return new(
            runId,
            step.Step,
            step.Light!.Pattern,
            grid.Columns * grid.PitchUm,
            grid.Rows * grid.PitchUm,
            program.Device.WavelengthNm,
            [.. program.ShownFrames.Take(MostFrames).Select(frame => Draw(program.Frames[frame], grid, program.LongestOnUs))],
            program.PeriodUs / 1e3 * Math.Max(1, program.ExactPeriodsPerFrame)
        );
    }

    private static string Draw(ImmutableArray<Flash> frame, MirrorGrid grid, int whiteUs)
    {
        int together = (Math.Max(grid.Columns, grid.Rows) + MostPixelsAcross - 1) / MostPixelsAcross;
        var (width, height) = ((grid.Columns + together - 1) / together, (grid.Rows + together - 1) / together);
        var shares = new double[width * height];
        foreach (var (plane, onUs, _) in frame.SelectMany(flash => flash.Slices))
        {
            double share = (double)onUs / whiteUs / (together * together);
            for (int row = plane.Box.Top; row <= plane.Box.Bottom; row++)
            {
                for (int column = plane.Box.Left; column <= plane.Box.Right; column++)
                {
                    shares[row / together * width + column / together] += plane[column, row] ? share : 0;
                }
            }
        }

        // Gamma-encoded, so that a screen shows the same ratios of brightness.
        byte[] greys = [.. shares.Select(share => (byte)Math.Round(255 * Math.Pow(Math.Min(1, share), 1 / 2.2)))];
        using var image = SKImage.FromPixelCopy(new SKImageInfo(width, height, SKColorType.Gray8), greys);
        using var png = image.Encode();
        return $"data:image/png;base64,{Convert.ToBase64String(png.AsSpan())}";
    }
}
