"""The laws that the methods cite, each with a proof in general terms that is checked on instances."""
