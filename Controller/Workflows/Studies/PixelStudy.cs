using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The charge that one photovoltaic pixel gives, pulse after pulse.</summary>
internal static class PixelStudy
{
    private const int Pieces = 40,
        DrawnPulses = 5;

    public static Findings Run(
        string name,
        PixelCircuit circuit,
        double irradianceMwMm2,
        double onMs,
        double periodMs,
        int pulses
    )
    {
        double photocurrent = circuit.PhotocurrentUa(irradianceMwMm2, PixelCircuit.RatedNm),
            volts = 0;
        var (charges, current) = (new List<double>(), new List<(double, double?)>());
        double Hold(double ua, double fromMs, double ms)
        {
            double start = volts;
            for (int i = 0; i < Pieces && ms > 0; i++)
            {
                double before = volts;
                volts = circuit.Advance(volts, ua, ms / Pieces);
                if (fromMs < (DrawnPulses - 1e-6) * periodMs)
                {
                    current.Add((fromMs + (i + 0.5) * ms / Pieces, (volts - before) * circuit.CapacitanceNf * Pieces / ms));
                }
            }

            return (volts - start) * circuit.CapacitanceNf;
        }

        for (int i = 0; i < pulses; i++)
        {
            charges.Add(Hold(photocurrent, i * periodMs, onMs));
            Hold(0, i * periodMs + onMs, periodMs - onMs);
        }

        return new Findings(
            $"One {name} pixel",
            [
                $"{name}: {Amount(photocurrent, "uA", 3)} of photocurrent "
                    + $"for {Time(onMs * 1e3)} at {Amount(1e3 / periodMs, "Hz")}, from a discharged start.",
                $"It gives {Amount(charges[0], "nC", 3)} in the first pulse and {Amount(charges[^1], "nC", 3)} in the last.",
            ],
            [
                ResultTable.Of(
                    "pulses",
                    charges.Index(),
                    ("pulse", c => c.Index + 1),
                    ("charge_nc", c => c.Item),
                    ("density_mc_cm2", c => c.Item * 1e-6 / circuit.ElectrodeAreaCm2)
                ),
            ],
            () =>
                [
                    CellCharts.Curves(
                        "The current into the tissue, in the first pulses.",
                        "time (ms)",
                        "µA",
                        [new("", current, Marked: false)],
                        wide: true
                    ),
                ]
        )
        {
            Values = { ["first_charge_nc"] = ResultTable.Round(charges[0]), ["last_charge_nc"] = ResultTable.Round(charges[^1]) },
        };
    }
}
