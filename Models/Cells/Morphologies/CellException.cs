namespace RetinaHil.Models.Cells;

/// <summary>A cell that cannot be built or simulated as asked.</summary>
public sealed class CellException : Exception
{
    internal CellException(string message, int? line = null)
        : base(message) => Line = line;

    /// <summary>The line of the SWC text, counted from 1. Null unless one row is at fault.</summary>
    public int? Line { get; }
}
