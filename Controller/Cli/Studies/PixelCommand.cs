using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PixelCommand() : StudyCommand("pixel", "The charge that one photovoltaic pixel gives, pulse after pulse")
{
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

        int count = request[pulses]?.Count(1, 10_000) ?? 15;
        request.Show(PixelStudy.Run(usual.Name, circuit, level, onMs, periodMs, count));
    }
}
