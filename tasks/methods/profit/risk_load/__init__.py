"""Sharing one risk load among segments, by each method that Vaughn (2007) compares."""
