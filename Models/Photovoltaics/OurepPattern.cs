using MathNet.Numerics.Interpolation;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>The paper's model under one frame of any pattern.</summary>
/// <param name="OutsideMv">At the dendrites' tips.</param>
/// <param name="Peak">The cell that is driven hardest, solved in its own field.</param>
/// <param name="IsIdle">Whether most of a wide lit area is predicted to do nothing.</param>
/// <param name="IsCoarse">
/// Whether much of the lit film is in features of a cell or two of the map, or was lost between them.
/// </param>
internal sealed record OurepPattern(Map OutsideMv, Map DepolarizationMv, Polarization Peak, bool IsIdle, bool IsCoarse)
{
    private const double MarginUm = 200,
        WideUm2 = 250_000;

    public static OurepPattern Solve(OurepFilm film, LightProgram program, int frame, double filmMv)
    {
        var (held, isCoarse) = Hold(program, frame, filmMv, 128);
        (held, isCoarse) = isCoarse ? Hold(program, frame, filmMv, 256) : (held, false);
        var (tissue, reference) = (film.Tissue(), new OurepSpot { Film = film });
        var (field, cell) = (new PatternField(tissue, held), reference.Cells().Active);
        ImageSeries At(double zUm) => new(k => tissue.Transfer(k, film.GapUm + zUm));
        var passive = field.Over(new ImageSeries(k => cell.Estimate(z => tissue.Transfer(k, film.GapUm + z))));

        // Elsewhere the active cell is looked up by the passive one's depolarisation, in scaled copies of the strongest field.
        var (peak, peakMv) = passive.Values.Index().MaxBy(cell => cell.Item);
        double[] strongest = [.. cell.HeightsUm.Select(z => field.At(peak, At(z)))],
            scales = [.. Enumerable.Range(-7, 16).Select(i => i / 8.0)];
        double pulseMs = Math.Min(OurepCell.PaperPulseMs, LitUs(program, frame) / 1e3);
        var responses = cell.Respond(scales.Select(scale => strongest.Select(mv => mv * scale).ToArray()), pulseMs);
        var lookup = LinearSpline.InterpolateSorted(scales, [.. responses.Select(r => (double)r.TerminalMv.MaxBy(Math.Abs))]);

        double idleShare = OurepSpot.IdleShare * reference.PassiveShare();
        float[] lit = [.. passive.Values.Zip(held.Values, (mv, film) => Math.Abs(mv / film)).Where(share => !float.IsNaN(share))];
        return new(
            field.Over(At(0)),
            passive.Fill(i => lookup.Interpolate(passive.Values[i] / peakMv)),
            responses[^1],
            lit.Length * held.CellUm * held.CellUm > WideUm2 && 2 * lit.Count(share => share < idleShare) > lit.Length,
            isCoarse
        );
    }

    /// <summary>The film is lit where the blurred light reaches half its height, and held in proportion to its grey.</summary>
    private static (Map Held, bool IsCoarse) Hold(LightProgram program, int frame, double filmMv, int cells)
    {
        var (grid, box) = (program.Device.Grid, LightImage.BoxOf(program, frame));
        double sizeUm = Math.Max(box.Width, box.Height) * grid.PitchUm + 4 * program.Device.BlurUm;
        var square = Map.Blank(
            grid.XUm((box.Left + box.Right) / 2.0),
            grid.YUm((box.Top + box.Bottom) / 2.0),
            sizeUm + 2 * Math.Min(MarginUm, sizeUm),
            cells
        );
        var (lit, grey) = LightImage.Of(program, frame, square);
        float top = lit.Values.Max();
        var held = square.Fill(i => lit.Values[i] >= top / 2 ? filmMv * top * grey.Values[i] / lit.Values[i] : double.NaN);
        bool IsDark(int i) => i < 0 || i >= held.Values.Length || float.IsNaN(held.Values[i]);
        int[] inside = [.. Enumerable.Range(0, held.Values.Length).Where(i => !IsDark(i))];
        int edge = inside.Count(i => IsDark(i - 1) || IsDark(i + 1) || IsDark(i - cells) || IsDark(i + cells));
        bool misdrawn = square.CellUm > grid.PitchUm / 2 && Math.Abs(inside.Length * top / lit.Values.Sum() - 1) > 0.1;
        return (held, misdrawn || 2 * edge > inside.Length);
    }

    /// <summary>How long the light is on without a break, in one frame.</summary>
    private static double LitUs(LightProgram program, int frame)
    {
        if (!program.IsMeantSteady)
        {
            return program.WhiteUs;
        }

        return (double)program.FirstShowing(frame).Count * program.PeriodUs;
    }
}
