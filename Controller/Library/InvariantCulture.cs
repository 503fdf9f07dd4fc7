using System.Globalization;

namespace RetinaHil.Controller.Library;

/// <summary>
/// Sets the invariant culture until it is disposed. Threads and tasks that start meanwhile keep it. Each public method that
/// reads or writes text begins with one, so that no file depends on the language of the calling program.
/// </summary>
internal sealed class InvariantCulture : IDisposable
{
    private readonly CultureInfo before = CultureInfo.CurrentCulture;

    public InvariantCulture() => CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

    public void Dispose() => CultureInfo.CurrentCulture = before;
}
