using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Cli.Psychophysics;

/// <summary>Shows psychophysical procedures on the terminal: their allowed levels and their results.</summary>
internal static class ProcedureView
{
    public static void Show(IEnumerable<StepRecord> steps, Terminal terminal)
    {
        foreach (var step in steps.Where(step => step.Procedure is not null))
        {
            var (header, rows) = ProcedureWording.Table(step.Procedure!);
            terminal.Line(ProcedureWording.Heading(step));
            terminal.Table(header, rows);
            foreach (string finding in SpikeWording.Findings(step.Procedure!))
            {
                terminal.Line(finding);
            }

            foreach (string warning in ProcedureWording.Warnings(step.Procedure!))
            {
                terminal.Line($"  - {warning}");
            }
        }
    }
}
