using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>A pixel array under one projector, with all that depends on geometry alone worked out.</summary>
internal sealed class Chip
{
    /// <summary>Where the potential is mapped: the height of a bipolar cell's soma.</summary>
    public const double SomaUm = 15;

    private readonly PixelOptics optics;
    private readonly TransferMatrix toMap;
    private readonly Map frame;

    public Chip(PixelArray array, LightDevice device)
    {
        Field = new ArrayField(array);
        optics = new PixelOptics(array, device);
        frame = Map.Blank(0, 0, 2 * Field.RadiusUm, 96);
        toMap = new TransferMatrix(
            array.Count,
            frame.Values.Length,
            (pixel, place) => Field.Millivolts(pixel, frame.Place(place).XUm, frame.Place(place).YUm, Field.FloorUm + SomaUm),
            negligible: 1e-4
        );
    }

    public ArrayField Field { get; }

    public PixelArray Array => Field.Array;

    public Map Potential(ReadOnlySpan<float> currentsUa) => frame with { Values = toMap.Of(currentsUa) };

    /// <summary>
    /// Shows one flash and the dark after it. Returns each pixel's mean current while the flash lasted, which is negative in a
    /// pixel that is dark and discharging.
    /// </summary>
    /// <param name="volts">Each pixel's memory: the voltage on its capacitances, which this carries forward.</param>
    /// <param name="trace">If given, gets the currents in short pieces, each with the time at which it ends.</param>
    public float[] Show(LightProgram program, long index, double[] volts, Action<double, float[]>? trace = null)
    {
        var (circuit, flash) = (Array.Circuit, program.FlashAt(index));
        double fullUa = circuit.PhotocurrentUa(program.IrradianceMwMm2, program.Device.WavelengthNm),
            capacitance = circuit.CapacitanceNf;
        double nowMs = program.OnsetUs(index) / 1e3,
            nextMs = program.OnsetUs(index + 1) / 1e3;
        var (means, stepper) = (new float[volts.Length], new PixelStepper(circuit));
        void Hold(float[]? shares, double ms)
        {
            // A trace starts in short pieces, since the current changes fastest after an edge.
            for (double piece = trace is null ? ms : 0.5; ms > 1e-9; piece *= 1.5)
            {
                double span = Math.Min(piece, ms);
                float[] currents = new float[volts.Length];
                for (int i = 0; i < volts.Length; i++)
                {
                    double before = volts[i];
                    volts[i] = stepper.Advance(before, shares is null ? 0 : fullUa * shares[i], span);
                    currents[i] = (float)((volts[i] - before) * capacitance / span);
                }

                if (shares is not null)
                {
                    Floats.AddScaled(currents, (float)(span * 1e3 / flash.OnUs), means);
                }

                (ms, nowMs) = (ms - span, nowMs + span);
                trace?.Invoke(nowMs, currents);
            }
        }

        float[]? lit = null;
        foreach (var slice in flash.Slices)
        {
            lit = optics.Shares(slice.Plane, around: lit);
            Hold(lit, slice.OnUs / 1e3);
        }

        Hold(null, nextMs - nowMs);
        return means;
    }
}
