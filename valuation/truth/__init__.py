"""Testing the advice on a stock whose truth is known: the fitted one."""
