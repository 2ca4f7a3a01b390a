namespace Crema;

/// <summary>
/// A file, formula or setting is wrong. The message is for the user: it names the place, the cause and a remedy.
/// </summary>
public class InputException : Exception
{
    /// <summary>Creates the exception from a message for the user.</summary>
    public InputException(string message, Exception? innerException = null) : base(message, innerException)
    {
    }
}
