using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Cli;

internal static class TotalsView
{
    public static void Show(TotalsRecord totals, Terminal terminal)
    {
        if (!totals.Electrodes.IsEmpty)
        {
            terminal.Table(
                ["Electrode", "Total pulses", "Total charge"],
                totals.Electrodes.Select(one => new[] { one.Electrode, TotalsWording.Pulses(one), TotalsWording.Charge(one) })
            );
        }

        foreach (string line in TotalsWording.Notes(totals))
        {
            terminal.Line(line);
        }
    }
}
