namespace RetinaHil.Controller.Reports.BenchTests;

/// <param name="Place">In units of the distance between neighbours.</param>
/// <param name="Kind">The class that colours it.</param>
internal sealed record MapSite(string Name, (double X, double Y) Place, string Text, string Kind);

/// <summary>Draws an array's electrodes as discs, each with its name and a value.</summary>
internal static class ArrayMap
{
    /// <summary>The place of an electrode whose position is not known.</summary>
    public static (double X, double Y) InRows(int index, int rowLength = 8) => (index % rowLength, index / rowLength);

    /// <returns>An SVG element.</returns>
    public static string Draw(MapSite[] sites)
    {
        var (left, top) = (sites.Min(site => site.Place.X), sites.Min(site => site.Place.Y));
        return Page.Render(
            "array-map.liquid",
            new
            {
                Width = $"{100 * (sites.Max(site => site.Place.X) - left + 1):F0}",
                Height = $"{100 * (sites.Max(site => site.Place.Y) - top + 1):F0}",
                Sites = sites.Select(site => new
                {
                    site.Name,
                    X = $"{100 * (site.Place.X - left + 0.5):F0}",
                    Y = $"{100 * (site.Place.Y - top + 0.5):F0}",
                    site.Text,
                    site.Kind,
                }),
            }
        );
    }
}
