; Each check is unsat: its atoms contradict each other, so their negations make a valid clause.
(set-logic QF_LIA)
(declare-const x5 Int) ; x
(declare-const x6 Int) ; y
(declare-const x18 Int) ; select
(declare-const x30 Int) ; *
(declare-const x32 Int) ; mod
(declare-const x49 Int) ; *
(declare-const x65 Int) ; select
(declare-const x66 Int) ; select
(define-fun a12 () Bool (<= x6 1))
(define-fun a31 () Bool (<= x30 (- 1)))
(define-fun a33 () Bool (<= (+ x6 (* (- 1) x32)) 0))
(define-fun a43 () Bool (<= x30 0))
(define-fun a50 () Bool (<= (+ x5 (* (- 1) x32) (* (- 1) x49)) (- 1)))
(define-fun a53 () Bool (<= x6 0))
(define-fun a58 () Bool (<= (+ x5 (* (- 1) x6) (* (- 1) x49)) (- 1)))
(define-fun a59 () Bool (<= (+ x5 x6 (* (- 1) x49)) (- 1)))
(define-fun a67 () Bool (<= (+ x65 (* (- 1) x66)) 0))
(define-fun a68 () Bool (<= (+ x65 (* (- 1) x66)) (- 1)))
(define-fun a71 () Bool (<= (+ x18 (* (- 1) x66)) (- 1)))
(define-fun a72 () Bool (<= (+ x18 (* (- 1) x66)) 0))
(define-fun a81 () Bool (<= (+ x18 (* (- 1) x65)) 0))
(define-fun a82 () Bool (<= (+ x18 (* (- 1) x65)) (- 1)))
(push 1) (assert a53) (assert (not a12)) (check-sat) (pop 1)
(push 1) (assert a59) (assert (not a12)) (assert (not a50)) (assert a33) (check-sat) (pop 1)
(push 1) (assert a58) (assert (not a50)) (assert a33) (check-sat) (pop 1)
(push 1) (assert a31) (assert (not a43)) (check-sat) (pop 1)
(push 1) (assert (not a71)) (assert a81) (assert a68) (check-sat) (pop 1)
(push 1) (assert a72) (assert (not a82)) (assert (not a67)) (check-sat) (pop 1)
