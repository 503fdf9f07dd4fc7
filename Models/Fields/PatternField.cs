using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace RetinaHil.Models.Fields;

/// <summary>
/// Any pattern of cells held at potentials, in an insulating plane under layered tissue. The unknowns are the currents of the
/// held cells, which is why two spots give less than their sum. Conjugate gradients, with each product a convolution by FFT.
/// </summary>
internal sealed class PatternField
{
    private const double Precision = 1e-4;
    private const int MaxIterations = 2000;

    private readonly Map held;
    private readonly int[] cells;
    private readonly double[] currentsUa;

    /// <param name="held">In mV, and NaN where the plane insulates. Its side must be a power of two cells.</param>
    public PatternField(LayeredTissue tissue, Map held)
    {
        this.held = held;
        cells = [.. Enumerable.Range(0, held.Values.Length).Where(i => !float.IsNaN(held.Values[i]))];
        currentsUa = new double[cells.Length];
        var kernel = Spectrum(new ImageSeries(k => tissue.Transfer(k, 0)));
        var work = new Complex[kernel.Length];
        double[] residual = [.. cells.Select(i => (double)held.Values[i])],
            direction = [.. residual];
        double norm = Dot(residual, residual),
            goal = norm * Precision * Precision;
        for (int iteration = 0; norm > goal; iteration++)
        {
            if (iteration == MaxIterations)
            {
                throw new ArithmeticException("the field under this pattern does not converge");
            }

            Convolve(direction, kernel, work);
            double[] potentials = [.. cells.Select(i => work[Padded(i)].Real)];
            double step = norm / Dot(direction, potentials),
                before = norm;
            for (int i = 0; i < cells.Length; i++)
            {
                currentsUa[i] += step * direction[i];
                residual[i] -= step * potentials[i];
            }

            norm = Dot(residual, residual);
            for (int i = 0; i < cells.Length; i++)
            {
                direction[i] = residual[i] + norm / before * direction[i];
            }
        }
    }

    public double CurrentUa => currentsUa.Sum();

    /// <summary>Over the whole map, in mV, at the height that the series stands for.</summary>
    public Map Over(ImageSeries series)
    {
        var work = new Complex[4 * held.Values.Length];
        Convolve(currentsUa, Spectrum(series), work);
        return held.Fill(i => work[Padded(i)].Real);
    }

    /// <summary>Above one cell of the map.</summary>
    public double At(int cell, ImageSeries series)
    {
        int n = held.Cells;
        var known = new double?[n * n];
        return cells
            .Select(
                (source, i) =>
                {
                    int across = Math.Abs(source % n - cell % n),
                        along = Math.Abs(source / n - cell / n);
                    return currentsUa[i]
                        * (
                            known[Math.Max(across, along) * n + Math.Min(across, along)] ??= series.OfSquare(
                                across,
                                along,
                                held.CellUm
                            )
                        );
                }
            )
            .Sum();
    }

    private static double Dot(double[] a, double[] b) => a.Select((value, i) => value * b[i]).Sum();

    /// <summary>Twice the map's side, so that nothing wraps round.</summary>
    private int Padded(int cell) => cell / held.Cells * 2 * held.Cells + cell % held.Cells;

    private double[] Spectrum(ImageSeries series)
    {
        int n = held.Cells,
            size = 2 * n;
        var kernel = new Complex[size * size];
        for (int a = 0; a <= n; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                double value = series.OfSquare(a, b, held.CellUm);
                foreach (int x in (ReadOnlySpan<int>)[a, (size - a) % size])
                {
                    foreach (int y in (ReadOnlySpan<int>)[b, (size - b) % size])
                    {
                        kernel[x * size + y] = kernel[y * size + x] = value;
                    }
                }
            }
        }

        Transform(kernel, size, 1, size, Fourier.Forward);
        Transform(kernel, 1, size, size, Fourier.Forward);
        return [.. kernel.Select(value => value.Real / kernel.Length)];
    }

    private void Convolve(double[] sources, double[] kernel, Complex[] work)
    {
        int size = 2 * held.Cells;
        Array.Clear(work);
        for (int i = 0; i < cells.Length; i++)
        {
            work[Padded(cells[i])] = sources[i];
        }

        // The lower half of the rows is empty on the way in, and unwanted on the way out.
        Transform(work, size, 1, held.Cells, Fourier.Forward);
        Transform(work, 1, size, size, Fourier.Forward);
        for (int i = 0; i < work.Length; i++)
        {
            work[i] *= kernel[i];
        }

        Transform(work, 1, size, size, Fourier.Inverse);
        Transform(work, size, 1, held.Cells, Fourier.Inverse);
    }

    private void Transform(Complex[] values, int between, int within, int lines, Action<Complex[], FourierOptions> transform)
    {
        var line = new Complex[2 * held.Cells];
        for (int l = 0; l < lines; l++)
        {
            for (int i = 0; i < line.Length; i++)
            {
                line[i] = values[l * between + i * within];
            }

            transform(line, FourierOptions.NoScaling);
            for (int i = 0; i < line.Length; i++)
            {
                values[l * between + i * within] = line[i];
            }
        }
    }
}
