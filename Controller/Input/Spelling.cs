namespace RetinaHil.Controller.Input;

/// <summary>Helps with a word that was not recognised.</summary>
internal static class Spelling
{
    private const int MaxQuoted = 60,
        MaxListed = 24;

    /// <summary>A user's text, cut short enough for a message.</summary>
    public static string Quote(string text) => text.Length <= MaxQuoted ? $"'{text}'" : $"'{text[..MaxQuoted]}…'";

    /// <summary>"did you mean 'x'?" if one is near, and otherwise the list.</summary>
    public static string Hint(string word, IEnumerable<string> known)
    {
        string[] words = [.. known];
        if (Nearest(word, words) is { } near)
        {
            return $"did you mean '{near}'?";
        }

        string more = words.Length > MaxListed ? ", …" : "";
        return $"expected one of: {string.Join(", ", words.Take(MaxListed))}{more}";
    }

    public static string? Nearest(string word, IEnumerable<string> known)
    {
        string typed = word[..Math.Min(word.Length, MaxQuoted)].ToLowerInvariant();
        return known
            .Select(candidate => (candidate, distance: Distance(typed, candidate.ToLowerInvariant())))
            .Where(c =>
                c.distance <= typed.Length / 3 || (typed.Length >= 3 && c.candidate.Length >= 3 && Shares(typed, c.candidate))
            )
            .OrderBy(c => c.distance)
            .Select(c => c.candidate)
            .FirstOrDefault();
    }

    private static bool Shares(string a, string b) =>
        a.Contains(b, StringComparison.OrdinalIgnoreCase) || b.Contains(a, StringComparison.OrdinalIgnoreCase);

    /// <summary>Edits between two words, where swapping two neighbours counts as one.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }

                int substitution = a[i - 1] == b[j - 1] ? 0 : 1;
                cost[i, j] = Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + substitution);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
