using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PixelFieldsCommand()
    : StudyCommand("pixel-fields", "The fields of four pixel shapes, one lit and all lit (Werginz 2020, Fig. 3)")
{
    private readonly Flag implant = new(
        "implant",
        "werginz-2020|prima|pixels-40",
        "Whose pitch, electrode and count to take [default: werginz-2020]"
    );
    private readonly Flag current = new("current", "CURRENT", "Of each lit pixel [default: 0.2uA]");
    private readonly Flag[] tissue =
    [
        new("retina", "LENGTH", "Its thickness [default: 100um]"),
        new("retina_resistivity", "RESISTIVITY", "[default: 1000 ohm*cm]"),
    ];

    protected override IEnumerable<Flag> Flags => [implant, current, .. tissue];

    protected override void Run(Request request)
    {
        PixelArray[] known = [PixelArray.Werginz, PixelArray.Prima, PixelArray.Fine];
        var array = ImplantReader.ReadPixels(
            request.Given(tissue),
            request[implant]?.OneOf(known.Select(a => (a.Name, a))) ?? known[0]
        );
        double ua = request[current]?.Within(Dimension.Current, 1e-4, 1e3, "0.1 nA to 1 mA") ?? 0.2;
        request.Show(request.Compute(_ => PixelFieldsStudy.Run(array, ua)));
    }
}
