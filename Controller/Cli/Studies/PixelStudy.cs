using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PixelStudy() : Study("pixel", "The charge that one photovoltaic pixel gives, pulse after pulse")
{
    private const int Pieces = 40,
        DrawnPulses = 5;

    private readonly Flag implant = new("implant", "prima|pixels-40", "[default: prima]");
    private readonly Flag irradiance = new("irradiance", "IRRADIANCE", "At 880 nm [default: 3mW/mm2]");
    private readonly Flag pulse = new("pulse", "TIME", "[default: 9.8ms]");
    private readonly Flag frequency = new("frequency", "RATE", "[default: 30Hz]");
    private readonly Flag pulses = new("pulses", "N", "[default: 15]");
    private readonly Flag resistance = new("access_resistance", "OHMS", "[default: the disk in 1000 ohm*cm]");

    protected override IEnumerable<Flag> Flags => [implant, irradiance, pulse, frequency, pulses, resistance];

    protected override void Run(Request request)
    {
        var usual = request[implant]?.OneOf(new[] { PixelArray.Prima, PixelArray.Fine }.Select(array => (array.Name, array)))
            ?? PixelArray.Prima;
        var circuit = ImplantReader.ReadPixels(request.Given(resistance), usual).Circuit;
        double level = request[irradiance]?.Within(Dimension.Irradiance, 0, 1000, "0 to 1000 mW/mm2") ?? 3;
        double onMs = request[pulse]?.Within(Dimension.Time, 1, 1e7, "1 us to 10 s") / 1e3 ?? 9.8;
        double periodMs = 1e3 / request[frequency]?.Within(Dimension.Frequency, 0.01, 1e5, "0.01 Hz to 100 kHz") ?? 1e3 / 30;
        if (onMs > periodMs)
        {
            throw (request[pulse] ?? request[frequency])!.Error(
                $"a pulse of {Time(onMs * 1e3)} does not fit a period of {Time(periodMs * 1e3)}"
            );
        }

        double photocurrent = circuit.PhotocurrentUa(level, PixelCircuit.RatedNm),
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

        for (int i = 0, count = request[pulses]?.Count(1, 10_000) ?? 15; i < count; i++)
        {
            charges.Add(Hold(photocurrent, i * periodMs, onMs));
            Hold(0, i * periodMs + onMs, periodMs - onMs);
        }

        new Findings(
            $"One {usual.Name} pixel",
            [
                $"{usual.Name}: {Amount(photocurrent, "uA", 3)} of photocurrent "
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
        }.Show(request);
    }
}
