using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.HilTests.Yardsticks;

/// <summary>
/// The cable equation as a textbook would solve it: doubles, one trial at a time, every rate from its formula, Gaussian
/// elimination for the voltage itself, and every silent trial to the end of its window. It shares only the definitions of shapes
/// and channels with the product. Units are mV, ms, µA, mS and µF.
/// </summary>
internal sealed class PlainCable
{
    private static readonly System.Collections.Concurrent.ConcurrentDictionary<Cell, PlainCable> Rested = [];

    private readonly Cell cell;
    private readonly Morphology shape;
    private readonly ImmutableArray<Channel> channels;
    private readonly double[] areaCm2,
        axialMs,
        diagonal,
        right,
        calciumCurrent;
    private readonly double[][] densities;
    private readonly double[][][] gates;
    private readonly double[][] sites;

    private PlainCable(Cell cell, PlainCable? from)
    {
        (this.cell, shape, channels) = (cell, cell.Shape, cell.Membrane.Channels);
        double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, shape.Count).Select(value)];
        double Ohm(int i) => 1e4 * cell.Membrane.AxialOhmCm * shape[i].LengthUm / (Math.PI * Math.Pow(shape[i].RadiusUm, 2));
        areaCm2 = Each(i => 1e-8 * shape[i].AreaUm2);
        axialMs = Each(i => i == 0 ? 0 : 1000 / (Ohm(i) / 2 + Ohm(shape[i].Parent) / 2));
        (diagonal, right, calciumCurrent) = (Each(_ => 0), Each(_ => 0), Each(_ => 0));
        densities = [.. channels.Select(channel => Each(i => channel.DensityMsCm2(shape[i].Region)))];
        VoltageMv = Each(i => from?.VoltageMv[i] ?? cell.Membrane.StartMv);
        CalciumMicromolar = Each(i => from?.CalciumMicromolar[i] ?? 0.1);
        gates =
        [
            .. channels.Select(
                (channel, c) =>
                    channel
                        .Gates.Select((gate, g) => Each(i => from?.gates[c][g][i] ?? gate.At(cell.Membrane.StartMv).Steady))
                        .ToArray()
            ),
        ];
        sites = [.. cell.Terminals.Select(_ => new double[] { 0, 0, 0, 0, 0, 1 })];
    }

    public double[] VoltageMv { get; }

    public double[] CalciumMicromolar { get; }

    public double Vesicles { get; private set; }

    private bool Responds => cell.Synapse is null ? VoltageMv[cell.Probe] >= 0 : Vesicles >= 3;

    public static PlainCable AtRest(Cell cell) => new(cell, Rested.GetOrAdd(cell, _ =>
            {
                var cable = new PlainCable(cell, null);
                var none = new double[cell.Shape.Count];
                for (int step = 0; step < Math.Round(cell.Membrane.SettleMs / 0.1); step++)
                {
                    cable.Step(0.1, none);
                }

                return cable;
            }));

    /// <summary>For feeds whose edges fall on whole steps.</summary>
    public static bool RespondsTo(ThresholdCase setting, double scale)
    {
        var cable = AtRest(setting.Cell);
        double[][] fields =
        [
            .. setting.Feeds.Select(feed =>
                setting.Cell.Shape.Compartments.Select(c => feed.Source.PotentialMv(c.Centre)).ToArray()
            ),
        ];
        var outside = new double[setting.Cell.Shape.Count];
        for (
            int step = 0;
            step < Math.Round((setting.Feeds.Max(feed => feed.EndMs) + setting.WindowMs) / setting.StepMs) && !cable.Responds;
            step++
        )
        {
            Array.Clear(outside);
            foreach (var (feed, field) in setting.Feeds.Zip(fields))
            {
                double current = scale * CurrentAt(feed, 1000 * (step + 0.5) * setting.StepMs);
                for (int i = 0; i < outside.Length; i++)
                {
                    outside[i] += current * field[i];
                }
            }

            cable.Step(setting.StepMs, outside);
        }

        return cable.Responds;
    }

    public void Step(double stepMs, double[] outsideMv)
    {
        Assemble(stepMs);
        for (int i = shape.Count - 1; i > 0; i--)
        {
            int parent = shape[i].Parent;
            double flow = axialMs[i] * (outsideMv[parent] - outsideMv[i]);
            diagonal[i] += axialMs[i];
            right[i] += flow;
            diagonal[parent] += axialMs[i] - axialMs[i] * axialMs[i] / diagonal[i];
            right[parent] += axialMs[i] * right[i] / diagonal[i] - flow;
        }

        for (int i = 0; i < shape.Count; i++)
        {
            VoltageMv[i] = (right[i] + (i == 0 ? 0 : axialMs[i] * VoltageMv[shape[i].Parent])) / diagonal[i];
        }

        StepGatesAndCalcium(stepMs);
        foreach (var (t, terminal) in cell.Terminals.Index())
        {
            StepRibbon(sites[t], CalciumMicromolar[terminal], stepMs);
        }
    }

    private static double CurrentAt(Feed feed, double timeUs)
    {
        foreach (var onset in feed.Current.Onsets)
        {
            double left = timeUs - feed.DelayUs - onset.TimeUs;
            foreach (var segment in feed.Current.Shape.Segments)
            {
                if (left >= 0 && (left -= segment.DurationUs) < 0)
                {
                    return onset.Scale * segment.CurrentUa;
                }
            }
        }

        return 0;
    }

    private void Assemble(double stepMs)
    {
        for (int i = 0; i < shape.Count; i++)
        {
            diagonal[i] = areaCm2[i] * cell.Membrane.CapacitanceUfCm2 / stepMs;
            right[i] = diagonal[i] * VoltageMv[i];
            calciumCurrent[i] = 0;
            for (int c = 0; c < channels.Length; c++)
            {
                var channel = channels[c];
                double open = densities[c][i];
                if (open == 0)
                {
                    continue;
                }

                for (int g = 0; g < channel.Gates.Length; g++)
                {
                    for (int power = 0; power < channel.Gates[g].Power; power++)
                    {
                        open *= gates[c][g][i];
                    }
                }

                open *=
                    channel.CalciumGate is { } gate && Math.Pow(CalciumMicromolar[i] / gate.HalfMicromolar, gate.Power) is var x
                        ? x / (1 + x)
                        : 1;
                double reversal =
                    channel.ReversalMv
                    + (
                        channel.NernstShare == 0
                            ? 0
                            : channel.NernstShare
                                * 8310
                                * cell.Membrane.Calcium.Kelvin
                                / (2 * 96485)
                                * Math.Log(1800 / CalciumMicromolar[i])
                    );
                calciumCurrent[i] += channel.CarriesCalcium ? open * (VoltageMv[i] - reversal) : 0;
                diagonal[i] += areaCm2[i] * open;
                right[i] += areaCm2[i] * open * reversal;
            }
        }
    }

    private void StepGatesAndCalcium(double stepMs)
    {
        var pool = cell.Membrane.Calcium;
        double pumped = 1 - Math.Exp(-stepMs / pool.TauMs);
        for (int i = 0; i < shape.Count; i++)
        {
            for (int c = 0; c < channels.Length; c++)
            {
                for (int g = 0; g < channels[c].Gates.Length && densities[c][i] > 0; g++)
                {
                    // Beyond 5 V an exponential in a rate would overflow even a double.
                    var (steady, tauMs) = channels[c].Gates[g].At(Math.Clamp(VoltageMv[i], -5000, 5000));
                    gates[c][g][i] += (steady - gates[c][g][i]) * (1 - Math.Exp(-stepMs / tauMs));
                }
            }

            double inward = pool.OutwardEmpties ? -calciumCurrent[i] : Math.Max(0, -calciumCurrent[i]);
            double level = 0.1 + pool.TauMs * inward * 1e4 / (2 * 96485 * (pool.DepthUm ?? shape[i].RadiusUm));
            CalciumMicromolar[i] = Math.Max(pool.FloorMicromolar, CalciumMicromolar[i] + (level - CalciumMicromolar[i]) * pumped);
        }
    }

    private void StepRibbon(double[] p, double calciumMicromolar, double stepMs)
    {
        double x = Math.Pow(calciumMicromolar / 86.48823, 3.30393),
            k = 1.84022 * x / (1 + x);
        Span<double> down = stackalloc double[7],
            up = stackalloc double[6];
        for (int n = 0; n <= 5; n++)
        {
            down[n] = n == 5 ? (1 + 5 * p[5]) * p[5] * k / 20 : n * p[n] * k / 800;
            up[n] = (5 - n) * p[n] / cell.Synapse!.RefillMs;
            Vesicles += 60 * down[n] * stepMs;
        }

        for (int n = 0; n <= 5; n++)
        {
            p[n] += stepMs * (down[n + 1] + (n > 0 ? up[n - 1] : 0) - down[n] - up[n]);
        }
    }
}
